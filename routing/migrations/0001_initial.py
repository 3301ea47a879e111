import uuid

import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import routing.hours
import routing.models.city.zones


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("fleet", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Cycle",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("callout", models.BooleanField(default=False, verbose_name="hotspots only")),
                ("starts_at", models.DateTimeField(verbose_name="starts")),
                ("scheduled_for", models.DateTimeField(editable=False, null=True)),
                ("ended_at", models.DateTimeField(blank=True, null=True, verbose_name="ended")),
                ("left_over", models.JSONField(default=list, editable=False)),
                ("follow_queued_at", models.DateTimeField(auto_now_add=True)),
                (
                    "ended_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="ended by",
                    ),
                ),
            ],
            options={
                "verbose_name": "cycle",
                "verbose_name_plural": "cycles",
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Hotspot",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("lat", models.FloatField(verbose_name="latitude")),
                ("lon", models.FloatField(verbose_name="longitude")),
                (
                    "severity",
                    models.PositiveSmallIntegerField(
                        choices=[(1, "Light"), (2, "Moderate"), (3, "Heavy")],
                        default=2,
                        verbose_name="severity",
                    ),
                ),
                ("received_at", models.DateTimeField(verbose_name="received")),
                ("deadline", models.DateTimeField(verbose_name="deadline")),
                (
                    "closed_at",
                    models.DateTimeField(db_index=True, null=True, verbose_name="closed"),
                ),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="raised by",
                    ),
                ),
            ],
            options={
                "verbose_name": "hotspot",
                "verbose_name_plural": "hotspots",
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Link",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("from_node", models.BigIntegerField(db_index=True, editable=False)),
                ("to_node", models.BigIntegerField(db_index=True, editable=False)),
                ("geometry", models.JSONField(editable=False)),
                ("length", models.PositiveIntegerField(editable=False, verbose_name="length (m)")),
                ("west", models.FloatField(editable=False)),
                ("south", models.FloatField(editable=False)),
                ("east", models.FloatField(editable=False)),
                ("north", models.FloatField(editable=False)),
                ("name", models.CharField(blank=True, max_length=200, verbose_name="name")),
                (
                    "road_class",
                    models.CharField(blank=True, max_length=30, verbose_name="road class"),
                ),
                ("oneway", models.BooleanField(default=False, verbose_name="one-way")),
                ("roundabout", models.BooleanField(default=False, verbose_name="roundabout")),
                ("layer", models.SmallIntegerField(default=0, verbose_name="layer")),
                (
                    "max_weight",
                    models.FloatField(blank=True, null=True, verbose_name="weight limit (t)"),
                ),
                (
                    "max_height",
                    models.FloatField(blank=True, null=True, verbose_name="height limit (m)"),
                ),
                (
                    "reachable",
                    models.BooleanField(
                        default=True, editable=False, verbose_name="a truck can reach and leave it"
                    ),
                ),
                ("connector", models.BooleanField(default=False, editable=False)),
                ("retired", models.BooleanField(default=False, editable=False)),
                ("demanded_if_back", models.BooleanField(editable=False, null=True)),
                ("edited", models.JSONField(default=list, editable=False)),
                (
                    "demanded",
                    models.BooleanField(default=False, verbose_name="sprayed every cycle"),
                ),
                (
                    "litres_per_metre",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0.01)],
                        verbose_name="water (litres a metre)",
                    ),
                ),
                (
                    "closed_until",
                    models.DateTimeField(
                        blank=True, db_index=True, null=True, verbose_name="closed until"
                    ),
                ),
                ("no_trucks", models.BooleanField(default=False, verbose_name="no trucks")),
                (
                    "opposite",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="routing.link",
                    ),
                ),
            ],
            options={
                "verbose_name": "street section",
                "verbose_name_plural": "street sections",
            },
        ),
        migrations.CreateModel(
            name="Miss",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("started_at", models.DateTimeField()),
                ("at", models.DateTimeField(db_index=True, verbose_name="time")),
                ("litres", models.FloatField(verbose_name="water (litres)")),
                (
                    "cause",
                    models.CharField(
                        choices=[
                            ("sprayer_off", "The sprayer was off"),
                            ("bypassed", "The truck went another way"),
                            ("skipped", "The driver skipped it"),
                            ("unseen", "No position came from the truck"),
                        ],
                        max_length=12,
                        verbose_name="cause",
                    ),
                ),
                (
                    "cycle",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        to="routing.cycle",
                        verbose_name="cycle",
                    ),
                ),
                (
                    "link",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        to="routing.link",
                        verbose_name="street section",
                    ),
                ),
                (
                    "truck",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        to="fleet.truck",
                        verbose_name="truck",
                    ),
                ),
            ],
            options={
                "verbose_name": "missed street section",
                "verbose_name_plural": "missed street sections",
                "default_related_name": "misses",
            },
        ),
        migrations.CreateModel(
            name="Pass",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("started_at", models.DateTimeField()),
                ("at", models.DateTimeField(db_index=True, verbose_name="time")),
                ("litres", models.FloatField(verbose_name="water (litres)")),
                (
                    "evidence",
                    models.CharField(
                        choices=[
                            ("sprayer", "Sprayer signal"),
                            ("gps", "GPS alone"),
                            ("tap", "Driver's tap"),
                        ],
                        max_length=8,
                        verbose_name="evidence",
                    ),
                ),
                (
                    "cycle",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        to="routing.cycle",
                        verbose_name="cycle",
                    ),
                ),
                (
                    "link",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        to="routing.link",
                        verbose_name="street section",
                    ),
                ),
                (
                    "truck",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        to="fleet.truck",
                        verbose_name="truck",
                    ),
                ),
            ],
            options={
                "verbose_name": "pass",
                "verbose_name_plural": "passes",
                "default_related_name": "passes",
            },
        ),
        migrations.CreateModel(
            name="HotspotLink",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("sprayed", "Sprayed"),
                            ("skipped", "Sprayed minutes before"),
                            ("withdrawn", "Withdrawn"),
                            ("redrawn", "Replaced on the map"),
                        ],
                        db_index=True,
                        default="waiting",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                (
                    "brought_forward",
                    models.BooleanField(default=False, verbose_name="brought forward"),
                ),
                ("seen_at", models.DateTimeField(verbose_name="seen")),
                ("counts_from", models.DateTimeField()),
                (
                    "hotspot",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="links",
                        to="routing.hotspot",
                    ),
                ),
                (
                    "follows",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="routing.link",
                    ),
                ),
                (
                    "link",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="hotspot_links",
                        to="routing.link",
                        verbose_name="street section",
                    ),
                ),
                (
                    "settled_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="routing.pass",
                        verbose_name="pass",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Plan",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.PositiveIntegerField(verbose_name="number")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("queued", "Queued"),
                            ("solving", "Solving"),
                            ("proposed", "Proposed"),
                            ("active", "Active"),
                            ("superseded", "Superseded"),
                            ("rejected", "Rejected"),
                            ("stale", "Stale"),
                            ("failed", "Failed"),
                        ],
                        db_index=True,
                        default="queued",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("causes", models.JSONField(default=list)),
                ("options", models.JSONField(default=dict)),
                ("created_at", models.DateTimeField(verbose_name="requested")),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("touched_at", models.DateTimeField(auto_now_add=True)),
                ("progress", models.FloatField(default=0)),
                ("stop_requested", models.BooleanField(default=False)),
                ("proposed_at", models.DateTimeField(null=True, verbose_name="proposed")),
                ("solve_seconds", models.FloatField(null=True)),
                ("distance", models.PositiveIntegerField(default=0, verbose_name="distance (m)")),
                ("added_distance", models.IntegerField(default=0)),
                ("unserved", models.JSONField(default=list)),
                ("moved", models.JSONField(default=list)),
                ("trucks_offered", models.JSONField(default=list)),
                ("closures", models.JSONField(default=list)),
                ("decided_at", models.DateTimeField(null=True, verbose_name="decided")),
                ("outrun", models.BooleanField(default=False)),
                ("reason", models.TextField(blank=True, verbose_name="reason")),
                (
                    "cycle",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="plans",
                        to="routing.cycle",
                        verbose_name="cycle",
                    ),
                ),
                (
                    "decided_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="decided by",
                    ),
                ),
            ],
            options={
                "verbose_name": "plan",
                "verbose_name_plural": "plans",
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Revision",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.PositiveIntegerField(verbose_name="number")),
                (
                    "why",
                    models.CharField(
                        choices=[
                            ("approved", "A plan was approved"),
                            ("reconnected", "The route now starts from where you are"),
                            ("led_back", "Back to the route"),
                            ("detour", "A street ahead is closed"),
                        ],
                        max_length=12,
                        verbose_name="why",
                    ),
                ),
                ("steps", models.JSONField()),
                ("handover", models.PositiveIntegerField(default=0)),
                ("added", models.JSONField(default=list)),
                ("removed", models.JSONField(default=list)),
                ("created_at", models.DateTimeField(verbose_name="sent")),
                ("finishes_at", models.DateTimeField()),
                ("acknowledged_at", models.DateTimeField(null=True, verbose_name="acknowledged")),
                ("refused_at", models.DateTimeField(null=True, verbose_name="refused")),
                (
                    "base",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="routing.revision",
                    ),
                ),
                (
                    "plan",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="revisions",
                        to="routing.plan",
                        verbose_name="plan",
                    ),
                ),
                (
                    "truck",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="revisions",
                        to="fleet.truck",
                        verbose_name="truck",
                    ),
                ),
            ],
            options={
                "verbose_name": "revision",
                "verbose_name_plural": "revisions",
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Assignment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("open", models.BooleanField(default=True)),
                ("leaves_at", models.DateTimeField()),
                ("work", models.JSONField(default=list)),
                ("heard_at", models.DateTimeField(null=True)),
                ("position", models.FloatField(default=0)),
                ("position_at", models.DateTimeField()),
                ("tally", models.JSONField(default=dict)),
                ("tapped", models.JSONField(default=list)),
                ("matched_until", models.DateTimeField()),
                ("off_route_since", models.DateTimeField(null=True)),
                ("stranded", models.BooleanField(default=False)),
                ("finished_at", models.DateTimeField(null=True)),
                ("litres", models.FloatField(default=0)),
                ("measured_level", models.BigIntegerField(null=True)),
                ("litres_needed", models.FloatField(default=0)),
                ("driven", models.FloatField(default=0)),
                ("sprayed", models.FloatField(default=0)),
                ("to_spray", models.FloatField(default=0)),
                ("finishes_at", models.DateTimeField()),
                ("due_at", models.DateTimeField()),
                (
                    "depot",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="fleet.depot",
                    ),
                ),
                (
                    "truck",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="assignments",
                        to="fleet.truck",
                    ),
                ),
                (
                    "cycle",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="assignments",
                        to="routing.cycle",
                    ),
                ),
                (
                    "followed",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="routing.revision",
                    ),
                ),
                (
                    "sent",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="routing.revision",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Route",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("steps", models.JSONField()),
                ("handover", models.PositiveIntegerField(default=0)),
                ("steps_before", models.JSONField(default=list)),
                ("driven_before", models.FloatField(default=0)),
                ("kept", models.BooleanField(default=False)),
                ("standby", models.BooleanField(default=False)),
                ("distance", models.PositiveIntegerField(verbose_name="distance (m)")),
                ("spray_distance", models.PositiveIntegerField(verbose_name="sprayed (m)")),
                ("litres", models.FloatField(verbose_name="water (litres)")),
                ("litres_left", models.FloatField(verbose_name="water left (litres)")),
                ("leaves_at", models.DateTimeField()),
                ("finishes_at", models.DateTimeField(verbose_name="finishes")),
                ("arrivals", models.JSONField(default=dict)),
                (
                    "depot",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="fleet.depot",
                        verbose_name="depot",
                    ),
                ),
                (
                    "plan",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="routes",
                        to="routing.plan",
                    ),
                ),
                (
                    "truck",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="routes",
                        to="fleet.truck",
                        verbose_name="truck",
                    ),
                ),
            ],
            options={
                "verbose_name": "route",
                "verbose_name_plural": "routes",
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Score",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("street", models.CharField(blank=True, max_length=200, verbose_name="street")),
                (
                    "dust",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="road dust level",
                    ),
                ),
                (
                    "traffic",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="traffic load",
                    ),
                ),
                (
                    "population",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="population density",
                    ),
                ),
                (
                    "link",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        to="routing.link",
                        verbose_name="street section",
                    ),
                ),
            ],
            options={
                "verbose_name": "street score",
                "verbose_name_plural": "street scores",
                "ordering": ["street", "link_id"],
            },
        ),
        migrations.CreateModel(
            name="StreetImport",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("filename", models.CharField(max_length=200, verbose_name="file")),
                ("content", models.BinaryField()),
                ("options", models.JSONField(default=dict)),
                ("language", models.CharField(max_length=10)),
                (
                    "uploaded_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="uploaded"
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("queued", "Waiting for a worker"),
                            ("running", "Importing"),
                            ("done", "Imported"),
                            ("failed", "Not imported"),
                        ],
                        default="queued",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("heard_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("stage", models.CharField(blank=True, max_length=100)),
                ("share_done", models.FloatField(default=0)),
                ("report", models.JSONField(null=True)),
                ("error", models.TextField(blank=True)),
                (
                    "uploaded_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="uploaded by",
                    ),
                ),
            ],
            options={
                "verbose_name": "street import",
                "verbose_name_plural": "street imports",
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Tap",
            fields=[
                ("id", models.UUIDField(primary_key=True, serialize=False)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("blocked", "Street blocked"),
                            ("tank", "Tank level"),
                            ("refilled", "Refilled"),
                            ("breakdown", "Breakdown"),
                            ("done", "Done"),
                            ("skipped", "Skipped"),
                        ],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("at", models.DateTimeField(verbose_name="time")),
                ("litres", models.FloatField(null=True, verbose_name="water (litres)")),
                (
                    "link",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="routing.link",
                        verbose_name="street section",
                    ),
                ),
                (
                    "truck",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="taps",
                        to="fleet.truck",
                        verbose_name="truck",
                    ),
                ),
            ],
            options={
                "verbose_name": "driver's tap",
                "verbose_name_plural": "drivers' taps",
            },
        ),
        migrations.CreateModel(
            name="TurnRestriction",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("links", models.JSONField()),
                ("node", models.BigIntegerField(null=True)),
                (
                    "first",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="restrictions",
                        to="routing.link",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Zone",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100, unique=True, verbose_name="name")),
                ("boundary", models.JSONField(verbose_name="boundary")),
                (
                    "time_zone",
                    models.CharField(
                        default=routing.models.city.zones.default_time_zone,
                        max_length=64,
                        validators=[routing.models.city.zones.validate_time_zone],
                        verbose_name="time zone",
                    ),
                ),
                (
                    "left_hand_traffic",
                    models.BooleanField(default=False, verbose_name="traffic keeps left"),
                ),
                ("streets_stamp", models.UUIDField(default=uuid.uuid4, editable=False)),
                (
                    "spray_kmh",
                    models.FloatField(
                        default=10,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="speed when spraying (km/h)",
                    ),
                ),
                (
                    "travel_kmh",
                    models.FloatField(
                        default=30,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(130),
                        ],
                        verbose_name="speed otherwise (km/h)",
                    ),
                ),
                (
                    "litres_per_metre",
                    models.FloatField(
                        default=0.4,
                        validators=[
                            django.core.validators.MinValueValidator(0.01),
                            django.core.validators.MaxValueValidator(50),
                        ],
                        verbose_name="water (litres a metre)",
                    ),
                ),
                (
                    "reserve_percent",
                    models.PositiveSmallIntegerField(
                        default=15,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(90),
                        ],
                        verbose_name="water kept for hotspots (%)",
                    ),
                ),
                (
                    "balance_minutes",
                    models.PositiveSmallIntegerField(
                        default=15,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1440),
                        ],
                        verbose_name="working times within (minutes)",
                    ),
                ),
                (
                    "window_minutes",
                    models.PositiveSmallIntegerField(
                        default=30,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(1440),
                        ],
                        verbose_name="hotspot window (minutes)",
                    ),
                ),
                (
                    "respray_minutes",
                    models.PositiveSmallIntegerField(
                        default=30,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1440),
                        ],
                        verbose_name="no second pass within (minutes)",
                    ),
                ),
                (
                    "dust_weight",
                    models.FloatField(
                        default=5,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="weight of road dust level",
                    ),
                ),
                (
                    "traffic_weight",
                    models.FloatField(
                        default=3,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="weight of traffic load",
                    ),
                ),
                (
                    "population_weight",
                    models.FloatField(
                        default=2,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="weight of population density",
                    ),
                ),
                (
                    "score_cutoff",
                    models.FloatField(
                        default=0,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="spray from a score of",
                    ),
                ),
                (
                    "handover_seconds",
                    models.PositiveSmallIntegerField(
                        default=90,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(3600),
                        ],
                        verbose_name="stretch that a replan leaves alone (seconds)",
                    ),
                ),
                (
                    "u_turn_cost",
                    models.PositiveIntegerField(
                        default=150,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10000),
                        ],
                        verbose_name="cost of a U-turn (metres)",
                    ),
                ),
                (
                    "reassign_cost",
                    models.PositiveIntegerField(
                        default=30,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10000),
                        ],
                        verbose_name="cost of moving a street section to another truck (metres)",
                    ),
                ),
                (
                    "imbalance_cost",
                    models.PositiveIntegerField(
                        default=50,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10000),
                        ],
                        verbose_name="cost of a minute out of balance in a replan (metres)",
                    ),
                ),
                (
                    "lateness_weight",
                    models.FloatField(
                        default=5,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10000),
                        ],
                        verbose_name="cost of lateness (metres per minute squared)",
                    ),
                ),
                (
                    "plan_seconds",
                    models.FloatField(
                        default=3,
                        validators=[
                            django.core.validators.MinValueValidator(0.05),
                            django.core.validators.MaxValueValidator(300),
                        ],
                        verbose_name="search time for a plan (seconds)",
                    ),
                ),
                (
                    "replan_seconds",
                    models.FloatField(
                        default=1,
                        validators=[
                            django.core.validators.MinValueValidator(0.05),
                            django.core.validators.MaxValueValidator(60),
                        ],
                        verbose_name="search time for a replan (seconds)",
                    ),
                ),
                (
                    "auto_approve_seconds",
                    models.PositiveIntegerField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(86400),
                        ],
                        verbose_name="approve replans automatically after (seconds)",
                    ),
                ),
                (
                    "start_times",
                    models.CharField(
                        blank=True,
                        help_text="Such as 06:00, 13:30. Leave empty to plan cycles by hand.",
                        max_length=200,
                        validators=[routing.hours.read_times],
                        verbose_name="cycles start at",
                    ),
                ),
                ("shift_end", models.TimeField(blank=True, null=True, verbose_name="end of shift")),
                (
                    "refill_minutes",
                    models.PositiveSmallIntegerField(
                        default=30,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1440),
                        ],
                        verbose_name="refill time (minutes)",
                    ),
                ),
                (
                    "frost_celsius",
                    models.FloatField(
                        blank=True,
                        default=4,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(-60),
                            django.core.validators.MaxValueValidator(60),
                        ],
                        verbose_name="no spraying at or below (°C)",
                    ),
                ),
                (
                    "rain_mm",
                    models.FloatField(
                        blank=True,
                        default=0.5,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0.01),
                            django.core.validators.MaxValueValidator(1000),
                        ],
                        verbose_name="no spraying in rain from (mm an hour)",
                    ),
                ),
                (
                    "no_spray_hours",
                    models.CharField(
                        blank=True,
                        help_text="Such as 07:00-09:00, 17:00-19:00.",
                        max_length=200,
                        validators=[routing.hours.read_periods],
                        verbose_name="no spraying during",
                    ),
                ),
                (
                    "depots",
                    models.ManyToManyField(
                        blank=True, related_name="zones", to="fleet.depot", verbose_name="depots"
                    ),
                ),
            ],
            options={
                "verbose_name": "zone",
                "verbose_name_plural": "zones",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Weather",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(verbose_name="observed")),
                (
                    "celsius",
                    models.FloatField(blank=True, null=True, verbose_name="temperature (°C)"),
                ),
                (
                    "rain_mm",
                    models.FloatField(blank=True, null=True, verbose_name="rain (mm an hour)"),
                ),
                (
                    "zone",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="weather",
                        to="routing.zone",
                        verbose_name="zone",
                    ),
                ),
            ],
            options={
                "verbose_name": "weather reading",
                "verbose_name_plural": "weather readings",
                "ordering": ["-at", "-pk"],
            },
        ),
        migrations.AddField(
            model_name="link",
            name="zone",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="links",
                to="routing.zone",
                verbose_name="zone",
            ),
        ),
        migrations.AddField(
            model_name="hotspot",
            name="zone",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="hotspots",
                to="routing.zone",
                verbose_name="zone",
            ),
        ),
        migrations.AddField(
            model_name="cycle",
            name="zone",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="cycles",
                to="routing.zone",
                verbose_name="zone",
            ),
        ),
        migrations.AddIndex(
            model_name="pass",
            index=models.Index(fields=["truck", "at"], name="routing_pas_truck_i_fd82ad_idx"),
        ),
        migrations.AddConstraint(
            model_name="hotspotlink",
            constraint=models.UniqueConstraint(
                fields=("hotspot", "link"), name="hotspot_holds_link_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="plan",
            constraint=models.UniqueConstraint(
                fields=("cycle", "number"), name="plan_numbers_are_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="plan",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "active")),
                fields=("cycle",),
                name="one_active_plan_per_cycle",
            ),
        ),
        migrations.AddConstraint(
            model_name="plan",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state__in", ["queued", "solving", "proposed"])),
                fields=("cycle",),
                name="one_pending_plan_per_cycle",
            ),
        ),
        migrations.AddConstraint(
            model_name="revision",
            constraint=models.UniqueConstraint(
                fields=("truck", "number"), name="revision_numbers_are_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="assignment",
            constraint=models.UniqueConstraint(
                condition=models.Q(("open", True)),
                fields=("truck",),
                name="one_open_cycle_per_truck",
            ),
        ),
        migrations.AddConstraint(
            model_name="assignment",
            constraint=models.UniqueConstraint(
                fields=("cycle", "truck"), name="one_assignment_per_cycle"
            ),
        ),
        migrations.AddConstraint(
            model_name="route",
            constraint=models.UniqueConstraint(
                fields=("plan", "truck"), name="one_route_per_truck"
            ),
        ),
        migrations.AddConstraint(
            model_name="score",
            constraint=models.UniqueConstraint(
                condition=models.Q(("link", None)), fields=("street",), name="one_score_per_street"
            ),
        ),
        migrations.AddConstraint(
            model_name="score",
            constraint=models.CheckConstraint(
                condition=models.Q(("street", ""), ("link", None), _connector="XOR"),
                name="score_of_a_street_or_a_link",
            ),
        ),
        migrations.AddIndex(
            model_name="weather",
            index=models.Index(fields=["zone", "at"], name="routing_wea_zone_id_6f11f8_idx"),
        ),
        migrations.AddIndex(
            model_name="link",
            index=models.Index(
                fields=["west", "south", "east", "north"], name="routing_lin_west_892c51_idx"
            ),
        ),
        migrations.AddIndex(
            model_name="link",
            index=models.Index(fields=["name"], name="routing_lin_name_a19567_idx"),
        ),
        migrations.AddConstraint(
            model_name="cycle",
            constraint=models.UniqueConstraint(
                condition=models.Q(("ended_at", None)),
                fields=("zone",),
                name="one_open_cycle_per_zone",
            ),
        ),
        migrations.AddConstraint(
            model_name="cycle",
            constraint=models.UniqueConstraint(
                fields=("zone", "scheduled_for"), name="one_cycle_per_start_time"
            ),
        ),
    ]
