import django.core.validators
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Depot",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100, unique=True, verbose_name="name")),
                (
                    "lat",
                    models.FloatField(
                        validators=[
                            django.core.validators.MinValueValidator(-90),
                            django.core.validators.MaxValueValidator(90),
                        ],
                        verbose_name="latitude",
                    ),
                ),
                (
                    "lon",
                    models.FloatField(
                        validators=[
                            django.core.validators.MinValueValidator(-180),
                            django.core.validators.MaxValueValidator(180),
                        ],
                        verbose_name="longitude",
                    ),
                ),
            ],
            options={
                "verbose_name": "depot",
                "verbose_name_plural": "depots",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="SimulatedClock",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reading", models.DateTimeField()),
                ("set_at", models.DateTimeField()),
                ("speed", models.FloatField()),
            ],
        ),
        migrations.CreateModel(
            name="Truck",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("plate", models.CharField(max_length=30, unique=True, verbose_name="plate")),
                (
                    "tank_litres",
                    models.PositiveIntegerField(
                        default=8000,
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="tank (litres)",
                    ),
                ),
                (
                    "weight_tonnes",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="laden weight (t)",
                    ),
                ),
                (
                    "height_metres",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="height (m)",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("in_service", "In service"),
                            ("broken_down", "Broken down"),
                            ("withdrawn", "Out of service"),
                        ],
                        default="in_service",
                        max_length=12,
                        verbose_name="status",
                    ),
                ),
                (
                    "depot",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="trucks",
                        to="fleet.depot",
                        verbose_name="depot",
                    ),
                ),
            ],
            options={
                "verbose_name": "truck",
                "verbose_name_plural": "trucks",
                "ordering": ["plate"],
            },
        ),
        migrations.CreateModel(
            name="TruckState",
            fields=[
                (
                    "truck",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="state",
                        serialize=False,
                        to="fleet.truck",
                    ),
                ),
                ("at", models.DateTimeField()),
                ("lat", models.FloatField()),
                ("lon", models.FloatField()),
                ("heading", models.FloatField(null=True)),
                ("spraying", models.BooleanField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Driver",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                ("phone", models.CharField(blank=True, max_length=40, verbose_name="phone")),
                (
                    "language",
                    models.CharField(
                        blank=True,
                        choices=[("en", "English"), ("zh-hans", "简体中文")],
                        max_length=10,
                        verbose_name="language",
                    ),
                ),
                (
                    "truck",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="drivers",
                        to="fleet.truck",
                        verbose_name="truck",
                    ),
                ),
            ],
            options={
                "verbose_name": "driver",
                "verbose_name_plural": "drivers",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Device",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("tablet", "Tablet"),
                            ("tracker", "Tracker"),
                            ("viewer", "Ride-along screen"),
                        ],
                        default="tablet",
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("secret_hash", models.CharField(editable=False, max_length=64, unique=True)),
                (
                    "revoked_at",
                    models.DateTimeField(editable=False, null=True, verbose_name="revoked"),
                ),
                (
                    "truck",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="devices",
                        to="fleet.truck",
                        verbose_name="truck",
                    ),
                ),
            ],
            options={
                "verbose_name": "device",
                "verbose_name_plural": "devices",
            },
        ),
        migrations.CreateModel(
            name="UserToken",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("secret_hash", models.CharField(editable=False, max_length=64, unique=True)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="tokens",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="TankLevel",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField()),
                ("litres", models.FloatField()),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("sensor", "Sensor"),
                            ("driver", "Driver"),
                            ("depot", "Filled for the cycle"),
                            ("estimate", "Estimated from spraying"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "refill",
                    models.BooleanField(default=False, help_text="The level had clearly risen."),
                ),
                (
                    "truck",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="tank_levels",
                        to="fleet.truck",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("truck", "at", "source"), name="one_level_per_instant"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Ping",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField()),
                ("lat", models.FloatField()),
                ("lon", models.FloatField()),
                ("speed", models.FloatField(null=True)),
                ("heading", models.FloatField(null=True)),
                ("accuracy", models.FloatField(null=True)),
                ("spraying", models.BooleanField(null=True)),
                (
                    "revision",
                    models.PositiveIntegerField(
                        help_text="The one that the tablet held.", null=True
                    ),
                ),
                (
                    "device",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="pings",
                        to="fleet.device",
                    ),
                ),
                (
                    "truck",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="pings",
                        to="fleet.truck",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["truck", "at"], name="fleet_ping_truck_i_eb4aa3_idx")
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("device", "at"), name="one_ping_per_instant")
                ],
            },
        ),
    ]
