import uuid

import django.core.validators
import django.db.models.deletion
import django.db.models.functions.comparison
from django.conf import settings
from django.db import migrations, models

import fleet.validators


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("routing", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Sensor",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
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
                ("name", models.CharField(max_length=100, unique=True, verbose_name="name")),
                (
                    "active",
                    models.BooleanField(
                        default=True,
                        help_text="Turn off during repairs. Its readings are still kept.",
                        verbose_name="raises alerts",
                    ),
                ),
                (
                    "threshold",
                    models.FloatField(
                        blank=True,
                        help_text="Leave empty to follow the alert rules.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(10000),
                            fleet.validators.not_nan,
                        ],
                        verbose_name="own PM10 threshold (µg/m³)",
                    ),
                ),
                (
                    "health",
                    models.CharField(
                        choices=[
                            ("new", "No readings yet"),
                            ("working", "Working"),
                            ("stuck", "Stuck"),
                            ("silent", "Silent"),
                        ],
                        default="new",
                        editable=False,
                        max_length=8,
                        verbose_name="health",
                    ),
                ),
                (
                    "last_at",
                    models.DateTimeField(editable=False, null=True, verbose_name="last reading"),
                ),
                (
                    "last_pm10",
                    models.FloatField(editable=False, null=True, verbose_name="PM10 (µg/m³)"),
                ),
                ("interval_seconds", models.FloatField(editable=False, null=True)),
            ],
            options={
                "verbose_name": "sensor",
                "verbose_name_plural": "sensors",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="TrafficSite",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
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
                ("name", models.CharField(max_length=100, unique=True, verbose_name="name")),
            ],
            options={
                "verbose_name": "traffic counter",
                "verbose_name_plural": "traffic counters",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Alert",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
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
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("unanswered", "Needs the supervisor"),
                            ("offered", "Sent to an inspector"),
                            ("accepted", "An inspector is on the way"),
                            ("confirmed", "Confirmed"),
                            ("nothing", "Nothing there"),
                            ("dismissed", "Dismissed"),
                            ("past", "Over before it was known"),
                        ],
                        db_index=True,
                        default="unanswered",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("sensor", "Roadside sensor"),
                            ("traffic", "Heavy traffic"),
                            ("patrol", "Patrol"),
                            ("driver", "Driver"),
                            ("resident", "Resident"),
                        ],
                        max_length=8,
                        verbose_name="first source",
                    ),
                ),
                ("street", models.CharField(blank=True, max_length=200, verbose_name="street")),
                ("raised_at", models.DateTimeField(verbose_name="raised")),
                (
                    "last_detected_at",
                    models.DateTimeField(db_index=True, verbose_name="last detected"),
                ),
                ("answer_by", models.DateTimeField(null=True)),
                ("closed_at", models.DateTimeField(null=True, verbose_name="closed")),
                ("reason", models.CharField(blank=True, max_length=500, verbose_name="reason")),
                (
                    "closed_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="closed by",
                    ),
                ),
                (
                    "inspector",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="alerts",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="inspector",
                    ),
                ),
                (
                    "zone",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="alerts",
                        to="routing.zone",
                        verbose_name="zone",
                    ),
                ),
            ],
            options={
                "verbose_name": "alert",
                "verbose_name_plural": "alerts",
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Duty",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("on_duty", models.BooleanField(default=False, verbose_name="on duty")),
                ("lat", models.FloatField(editable=False, null=True, verbose_name="latitude")),
                ("lon", models.FloatField(editable=False, null=True, verbose_name="longitude")),
                (
                    "located_at",
                    models.DateTimeField(editable=False, null=True, verbose_name="last position"),
                ),
                (
                    "inspector",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="duty",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="inspector",
                    ),
                ),
            ],
            options={
                "verbose_name": "inspector's duty",
                "verbose_name_plural": "inspectors on duty",
            },
        ),
        migrations.CreateModel(
            name="Offer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(verbose_name="time")),
                ("metres", models.PositiveIntegerField(null=True, verbose_name="distance (m)")),
                (
                    "answer",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("", "Waiting"),
                            ("accepted", "Accepted"),
                            ("declined", "Declined"),
                            ("timed_out", "No answer in time"),
                            ("off_duty", "Went off duty"),
                            ("reassigned", "Given to someone else"),
                        ],
                        max_length=10,
                        verbose_name="answer",
                    ),
                ),
                (
                    "alert",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="offers",
                        to="inspections.alert",
                    ),
                ),
                (
                    "assigned_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="assigned by",
                    ),
                ),
                (
                    "inspector",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="inspector",
                    ),
                ),
            ],
            options={
                "verbose_name": "dispatch",
                "verbose_name_plural": "dispatches",
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Report",
            fields=[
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
                ("id", models.UUIDField(primary_key=True, serialize=False)),
                (
                    "outcome",
                    models.CharField(
                        choices=[("confirmed", "Dust confirmed"), ("nothing", "Nothing here")],
                        default="confirmed",
                        max_length=10,
                        verbose_name="outcome",
                    ),
                ),
                ("street", models.CharField(blank=True, max_length=200, verbose_name="street")),
                ("accuracy", models.FloatField(null=True, verbose_name="GPS accuracy (m)")),
                (
                    "severity",
                    models.PositiveSmallIntegerField(
                        choices=[(1, "Light"), (2, "Moderate"), (3, "Heavy")],
                        default=2,
                        verbose_name="severity",
                    ),
                ),
                (
                    "cause",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("construction", "Building site"),
                            ("spill", "Spilled load"),
                            ("traffic", "Heavy traffic"),
                            ("roadworks", "Roadworks"),
                            ("wind", "Wind and bare ground"),
                            ("other", "Other"),
                        ],
                        max_length=12,
                        verbose_name="cause",
                    ),
                ),
                ("note", models.TextField(blank=True, verbose_name="note")),
                ("pm10", models.FloatField(null=True, verbose_name="meter reading (PM10, µg/m³)")),
                ("seen_at", models.DateTimeField(verbose_name="seen")),
                ("received_at", models.DateTimeField(db_index=True, verbose_name="received")),
                ("withdrawn_at", models.DateTimeField(null=True, verbose_name="withdrawn")),
                (
                    "obstacle",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("no_street", "There is no street near this place."),
                            ("no_zone", "These streets are in no zone, so no truck serves them."),
                            ("pending", "It could not be planned yet, and will be tried again."),
                        ],
                        db_index=True,
                        max_length=10,
                        verbose_name="why it is not planned",
                    ),
                ),
                (
                    "alert",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reports",
                        to="inspections.alert",
                        verbose_name="alert",
                    ),
                ),
                (
                    "hotspot",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reports",
                        to="routing.hotspot",
                        verbose_name="hotspot",
                    ),
                ),
                (
                    "inspector",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reports",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="inspector",
                    ),
                ),
            ],
            options={
                "verbose_name": "report",
                "verbose_name_plural": "reports",
                "ordering": ["-received_at"],
            },
        ),
        migrations.CreateModel(
            name="Photo",
            fields=[
                ("id", models.UUIDField(primary_key=True, serialize=False)),
                ("jpeg", models.BinaryField()),
                ("width", models.PositiveSmallIntegerField()),
                ("height", models.PositiveSmallIntegerField()),
                ("received_at", models.DateTimeField(auto_now_add=True)),
                (
                    "report",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="photos",
                        to="inspections.report",
                    ),
                ),
            ],
            options={
                "verbose_name": "photo",
                "verbose_name_plural": "photos",
                "ordering": ["received_at"],
            },
        ),
        migrations.CreateModel(
            name="SourceKey",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("sensor", "Sensors"),
                            ("traffic", "Traffic feed"),
                            ("patrol", "Patrol vehicle"),
                            ("open311", "Residents' complaints (Open311)"),
                        ],
                        max_length=8,
                        verbose_name="kind",
                    ),
                ),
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
                ("secret_hash", models.CharField(editable=False, max_length=64, unique=True)),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="created")),
                (
                    "revoked_at",
                    models.DateTimeField(editable=False, null=True, verbose_name="revoked"),
                ),
                (
                    "sensor",
                    models.ForeignKey(
                        blank=True,
                        help_text="Leave empty for a gateway that posts for every sensor.",
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="keys",
                        to="inspections.sensor",
                        verbose_name="sensor",
                    ),
                ),
            ],
            options={
                "verbose_name": "source key",
                "verbose_name_plural": "source keys",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Detection",
            fields=[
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
                ("id", models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("sensor", "Roadside sensor"),
                            ("traffic", "Heavy traffic"),
                            ("patrol", "Patrol"),
                            ("driver", "Driver"),
                            ("resident", "Resident"),
                        ],
                        max_length=8,
                        verbose_name="source",
                    ),
                ),
                ("origin", models.CharField(max_length=100, verbose_name="from")),
                ("at", models.DateTimeField(db_index=True, verbose_name="time")),
                ("until", models.DateTimeField(verbose_name="until")),
                ("level", models.FloatField(null=True)),
                ("usual", models.FloatField(null=True)),
                ("note", models.TextField(blank=True, verbose_name="note")),
                (
                    "media_url",
                    models.URLField(blank=True, max_length=2000, verbose_name="resident's photo"),
                ),
                (
                    "alert",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="detections",
                        to="inspections.alert",
                    ),
                ),
                (
                    "sensor",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="episodes",
                        to="inspections.sensor",
                    ),
                ),
                (
                    "key",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="inspections.sourcekey",
                    ),
                ),
                (
                    "site",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="surges",
                        to="inspections.trafficsite",
                    ),
                ),
            ],
            options={
                "verbose_name": "detection",
                "verbose_name_plural": "detections",
                "ordering": ["at"],
            },
        ),
        migrations.CreateModel(
            name="ReportLink",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("ordered_before", models.BooleanField(default=False)),
                (
                    "link",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="routing.link",
                    ),
                ),
                (
                    "report",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="links",
                        to="inspections.report",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
                "default_permissions": (),
                "constraints": [
                    models.UniqueConstraint(
                        fields=("report", "link"), name="report_holds_link_once"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Rules",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "pm10_threshold",
                    models.FloatField(
                        default=150,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(10000),
                            fleet.validators.not_nan,
                        ],
                        verbose_name="PM10 above (µg/m³)",
                    ),
                ),
                (
                    "sustain_minutes",
                    models.PositiveSmallIntegerField(
                        default=10,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(1440),
                            fleet.validators.not_nan,
                        ],
                        verbose_name="for at least (minutes)",
                    ),
                ),
                (
                    "haze_ratio",
                    models.FloatField(
                        default=1.5,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(100),
                            fleet.validators.not_nan,
                        ],
                        verbose_name="and this many times the zone's other sensors",
                    ),
                ),
                (
                    "silent_minutes",
                    models.PositiveSmallIntegerField(
                        default=30,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(10080),
                            fleet.validators.not_nan,
                        ],
                        verbose_name="a sensor is silent after (minutes)",
                    ),
                ),
                (
                    "surge_ratio",
                    models.FloatField(
                        default=2,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(100),
                            fleet.validators.not_nan,
                        ],
                        verbose_name="heavy vehicles at this many times the usual",
                    ),
                ),
                (
                    "surge_vehicles",
                    models.PositiveSmallIntegerField(
                        default=10,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(10000),
                            fleet.validators.not_nan,
                        ],
                        verbose_name="and at least this many more",
                    ),
                ),
                (
                    "merge_metres",
                    models.PositiveSmallIntegerField(
                        default=150,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(2000),
                            fleet.validators.not_nan,
                        ],
                        verbose_name="merge alerts within (metres)",
                    ),
                ),
                (
                    "merge_minutes",
                    models.PositiveSmallIntegerField(
                        default=60,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1440),
                            fleet.validators.not_nan,
                        ],
                        verbose_name="and within (minutes)",
                    ),
                ),
                (
                    "answer_minutes",
                    models.PositiveSmallIntegerField(
                        default=3,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(240),
                            fleet.validators.not_nan,
                        ],
                        verbose_name="time to accept an alert (minutes)",
                    ),
                ),
                (
                    "visit_minutes",
                    models.PositiveSmallIntegerField(
                        default=45,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(1440),
                            fleet.validators.not_nan,
                        ],
                        verbose_name="time to report after accepting (minutes)",
                    ),
                ),
                (
                    "most_offers",
                    models.PositiveSmallIntegerField(
                        default=2,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(20),
                            fleet.validators.not_nan,
                        ],
                        verbose_name="inspectors to ask before the supervisor",
                    ),
                ),
                (
                    "zone",
                    models.OneToOneField(
                        blank=True,
                        help_text="Leave empty for the whole city. A zone's own rules come first.",
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="routing.zone",
                        verbose_name="zone",
                    ),
                ),
            ],
            options={
                "verbose_name": "alert rules",
                "verbose_name_plural": "alert rules",
                "constraints": [
                    models.UniqueConstraint(
                        django.db.models.functions.comparison.Coalesce(
                            "zone", 0, output_field=models.BigIntegerField()
                        ),
                        name="one_set_of_rules_per_place",
                        violation_error_message="There are rules for this place already.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Reading",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(verbose_name="time")),
                ("pm10", models.FloatField(null=True, verbose_name="PM10 (µg/m³)")),
                ("pm25", models.FloatField(null=True, verbose_name="PM2.5 (µg/m³)")),
                (
                    "sensor",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="readings",
                        to="inspections.sensor",
                        verbose_name="sensor",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "constraints": [
                    models.UniqueConstraint(fields=("sensor", "at"), name="reading_is_kept_once")
                ],
            },
        ),
        migrations.CreateModel(
            name="TrafficCount",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField()),
                ("minutes", models.PositiveSmallIntegerField()),
                ("heavy_vehicles", models.PositiveIntegerField()),
                (
                    "site",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="counts",
                        to="inspections.trafficsite",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "constraints": [
                    models.UniqueConstraint(fields=("site", "at"), name="count_is_kept_once")
                ],
            },
        ),
    ]
