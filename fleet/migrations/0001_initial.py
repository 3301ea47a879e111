import django.core.validators
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import fleet.validators


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Attempt",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("counter", models.CharField(db_index=True, max_length=64)),
                ("at", models.DateTimeField(auto_now_add=True)),
            ],
        ),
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
                            fleet.validators.not_nan,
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
                            fleet.validators.not_nan,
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
                ("name", models.CharField(blank=True, max_length=100, verbose_name="name")),
                (
                    "coordinate_system",
                    models.CharField(
                        choices=[
                            ("wgs84", "WGS-84 (GPS, OpenStreetMap)"),
                            ("gcj02", "GCJ-02 (Amap, Tencent)"),
                            ("bd09", "BD-09 (Baidu)"),
                        ],
                        default="wgs84",
                        max_length=5,
                        verbose_name="coordinate system",
                    ),
                ),
                (
                    "speed_unit",
                    models.CharField(
                        choices=[
                            ("usual", "As the protocol says"),
                            ("knots", "Knots"),
                            ("km/h", "Kilometres an hour"),
                            ("m/s", "Metres a second"),
                        ],
                        default="usual",
                        max_length=5,
                        verbose_name="speed unit",
                    ),
                ),
                (
                    "tank_unit",
                    models.CharField(
                        choices=[("litres", "Litres"), ("percent", "Percent of the tank")],
                        default="litres",
                        max_length=7,
                        verbose_name="tank unit",
                    ),
                ),
                (
                    "traccar_id",
                    models.CharField(
                        blank=True,
                        help_text="Only for a tracker whose positions a Traccar server forwards.",
                        max_length=128,
                        verbose_name="identifier in Traccar",
                    ),
                ),
                ("secret_hash", models.CharField(editable=False, max_length=64, unique=True)),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="added")),
                (
                    "revoked_at",
                    models.DateTimeField(editable=False, null=True, verbose_name="revoked"),
                ),
            ],
            options={
                "verbose_name": "device",
                "verbose_name_plural": "devices",
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Pulse",
            fields=[
                ("queue", models.CharField(max_length=10, primary_key=True, serialize=False)),
                ("at", models.DateTimeField()),
                ("waited", models.FloatField(default=0)),
            ],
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
            name="TraccarServer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                ("secret_hash", models.CharField(editable=False, max_length=64, unique=True)),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="added")),
                (
                    "revoked_at",
                    models.DateTimeField(editable=False, null=True, verbose_name="revoked"),
                ),
            ],
            options={
                "verbose_name": "Traccar server",
                "verbose_name_plural": "Traccar servers",
            },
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
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(100000),
                            fleet.validators.not_nan,
                        ],
                        verbose_name="tank (litres)",
                    ),
                ),
                (
                    "weight_tonnes",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                            fleet.validators.not_nan,
                        ],
                        verbose_name="laden weight (t)",
                    ),
                ),
                (
                    "height_metres",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10),
                            fleet.validators.not_nan,
                        ],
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
            name="Discard",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("received_at", models.DateTimeField(db_index=True, verbose_name="received")),
                (
                    "reason",
                    models.CharField(
                        choices=[
                            ("unreadable", "The time or place cannot be read"),
                            ("future", "Dated in the future"),
                            ("too_old", "Older than pings are kept"),
                            ("no_fix", "The device had no position"),
                            ("inaccurate", "Too inaccurate"),
                            ("jump", "Too far from the truck's other positions"),
                            ("tank", "A level that the tank cannot hold"),
                        ],
                        max_length=10,
                        verbose_name="reason",
                    ),
                ),
                ("pings", models.PositiveIntegerField(verbose_name="pings")),
                ("example", models.CharField(max_length=200, verbose_name="example")),
                (
                    "device",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="discards",
                        to="fleet.device",
                        verbose_name="device",
                    ),
                ),
            ],
            options={
                "verbose_name": "discarded ping",
                "verbose_name_plural": "discarded pings",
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
                ("doubts", models.JSONField(default=list)),
            ],
        ),
        migrations.CreateModel(
            name="PairingCode",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code_hash", models.CharField(max_length=64, unique=True)),
                ("expires_at", models.DateTimeField()),
                (
                    "truck",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="fleet.truck",
                    ),
                ),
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
                        help_text="For directions. Leave empty to follow the tablet's own setting.",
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
        migrations.AddField(
            model_name="device",
            name="truck",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="devices",
                to="fleet.truck",
                verbose_name="truck",
            ),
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
                ("purpose", models.CharField(default="", max_length=100, verbose_name="purpose")),
                ("secret_hash", models.CharField(editable=False, max_length=64, unique=True)),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="added")),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="tokens",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="person",
                    ),
                ),
            ],
            options={
                "verbose_name": "API token",
                "verbose_name_plural": "API tokens",
            },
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
                ("at", models.DateTimeField(verbose_name="time")),
                ("litres", models.FloatField(verbose_name="water (litres)")),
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
                        verbose_name="source",
                    ),
                ),
                ("refill", models.BooleanField(default=False, verbose_name="refill")),
                (
                    "truck",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="tank_levels",
                        to="fleet.truck",
                        verbose_name="truck",
                    ),
                ),
            ],
            options={
                "verbose_name": "tank level",
                "verbose_name_plural": "tank levels",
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
                ("at", models.DateTimeField(verbose_name="time")),
                ("lat", models.FloatField(verbose_name="latitude")),
                ("lon", models.FloatField(verbose_name="longitude")),
                ("speed", models.FloatField(null=True, verbose_name="speed (m/s)")),
                ("heading", models.FloatField(null=True, verbose_name="heading")),
                ("accuracy", models.FloatField(null=True, verbose_name="accuracy (m)")),
                ("spraying", models.BooleanField(null=True, verbose_name="spraying")),
                ("revision", models.PositiveIntegerField(null=True, verbose_name="revision")),
                (
                    "device",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="pings",
                        to="fleet.device",
                        verbose_name="device",
                    ),
                ),
                (
                    "truck",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="pings",
                        to="fleet.truck",
                        verbose_name="truck",
                    ),
                ),
            ],
            options={
                "verbose_name": "ping",
                "verbose_name_plural": "pings",
                "indexes": [
                    models.Index(fields=["truck", "at"], name="fleet_ping_truck_i_eb4aa3_idx")
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("device", "at"), name="one_ping_per_instant")
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="device",
            constraint=models.UniqueConstraint(
                condition=models.Q(
                    ("revoked_at", None), models.Q(("traccar_id", ""), _negated=True)
                ),
                fields=("traccar_id",),
                name="one_device_per_traccar_id",
            ),
        ),
    ]
