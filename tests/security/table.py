"""Who may do what. A route, method or socket that is not here fails the tests."""

CITY = {"supervisor", "supervisor's browser"}
# The town is the whole district of one supervisor, and no part of another's.
SUPERVISOR = CITY | {"district supervisor", "district supervisor's browser"}
ELSEWHERE = {"supervisor elsewhere", "supervisor elsewhere's browser"}
AUDITOR = {"auditor", "auditor's browser"}
READERS = SUPERVISOR | AUDITOR
INSPECTORS = {"inspector", "other inspector", "inspector's browser"}
OWNER = {"inspector", "inspector's browser"}
TABLETS = {"tablet", "other tablet"}
KEYS = {"sensor key", "traffic key", "patrol key", "open311 key"}
ANYONE = {"stranger", "tracker", "viewer", "traccar"} | INSPECTORS | TABLETS | KEYS
ANYONE |= READERS | ELSEWHERE
BROWSERS = {caller for caller in ANYONE if caller.endswith("browser")}
DESK = READERS & BROWSERS

# Everything else under /admin/ is for the desk alone.
ROUTES = {
    "GET /": ANYONE,
    "GET POST /admin/login/": ANYONE,
    "GET /healthz": ANYONE,
    "GET /metrics": CITY,
    "GET /api/schema/ /api/docs/": ANYONE,
    "GET POST /i18n/setlang/": ANYONE,
    "GET /i18n/catalog.js": ANYONE,
    # The two apps' shells, which hold no data.
    "GET /driver/ /driver/manifest.webmanifest /driver/worker.js /driver/words.js": ANYONE,
    "GET /inspector/ /inspector/manifest.webmanifest /inspector/worker.js": ANYONE,
    "GET /inspector/words.js": ANYONE,
    "POST /api/v1/login/ /api/v1/pair/": ANYONE,
    "GET PUT DELETE /api/v1/push/": SUPERVISOR | ELSEWHERE | INSPECTORS,
    "POST /api/v1/logout/": (READERS | ELSEWHERE | INSPECTORS) - BROWSERS,
    # Trucks. A number names a revision of the caller's own truck.
    "POST /api/v1/pings/": TABLETS | {"tracker"},
    "GET POST /osmand /osmand/": TABLETS | {"tracker"},
    "POST /api/v1/traccar/": {"traccar"},
    "POST /api/v1/taps/ /api/v1/dust-flags/": TABLETS,
    "GET /driver/revisions/*/print/ /driver/revisions/*/gpx/": TABLETS | {"viewer"},
    "GET /driver/revisions/*/geojson/ /driver/revisions/*/document/": TABLETS | {"viewer"},
    "GET /driver/revisions/*/streets/": TABLETS | {"viewer"},
    # Inspectors. The report, the photo and the alert are those of "inspector".
    "POST /api/v1/reports/": SUPERVISOR | ELSEWHERE | INSPECTORS,
    "GET /api/v1/reports/ /api/v1/alerts/": READERS | ELSEWHERE | INSPECTORS,
    "GET /api/v1/inspector/pick/ /api/v1/inspector/streets/": READERS | ELSEWHERE | INSPECTORS,
    "GET PUT /api/v1/inspector/work/": INSPECTORS,
    "GET /api/v1/reports/*/ /api/v1/photos/*/ /api/v1/alerts/*/": READERS | OWNER,
    "POST /api/v1/reports/*/withdraw/": SUPERVISOR | OWNER,
    "PUT /api/v1/reports/*/photos/*/": SUPERVISOR | OWNER,
    "POST /api/v1/alerts/*/accept/ /api/v1/alerts/*/decline/": OWNER,
    # Sources of alerts.
    "POST /api/v1/readings/": {"sensor key"},
    "POST /api/v1/traffic-counts/": {"traffic key"},
    "POST /api/v1/sightings/": {"patrol key"},
    "GET /open311/v2/discovery.* /open311/v2/services.* /open311/v2/services/*.*": ANYONE,
    "GET POST /open311/v2/requests.*": {"open311 key"},
    "GET /open311/v2/servicerequestupdates.*": {"open311 key"},  # until an office opens its lists
    "GET /open311/v2/requests/*.*": ANYONE,  # by an id that only its sender was told
    # Supervisors.
    "GET /revisions/*/print/ /revisions/*/gpx/ /revisions/*/geojson/": DESK,
    "GET /revisions/*/gpkg/ /revisions/*/kml/": DESK,
    "GET /cycles/*/print/": DESK,
    "GET /api/v1/cycles/ /api/v1/refills/ /api/v1/links/ /api/v1/zones/": READERS | ELSEWHERE,
    "GET /api/v1/programmes/ /api/v1/programmes/preview/ /api/v1/plans/": READERS | ELSEWHERE,
    "GET /api/v1/water-points/ /api/v1/passes/ /api/v1/withdrawals/": READERS | ELSEWHERE,
    "GET /api/v1/standing-routes/ /api/v1/hotspots/ /api/v1/depots/": READERS | ELSEWHERE,
    "GET /api/v1/trucks/ /api/v1/drivers/ /api/v1/devices/": READERS | ELSEWHERE,
    "GET /api/v1/cycles/*/ /api/v1/refills/*/ /api/v1/links/*/ /api/v1/zones/*/": READERS,
    "GET /api/v1/zones/*/today/ /api/v1/plans/*/ /api/v1/plans/*/figures/": READERS,
    "GET /api/v1/water-points/*/ /api/v1/passes/*/ /api/v1/withdrawals/*/": READERS,
    "GET /api/v1/standing-routes/*/ /api/v1/hotspots/*/ /api/v1/depots/*/": READERS,
    "GET /api/v1/trucks/*/ /api/v1/trucks/*/pings/ /api/v1/trucks/*/tank-levels/": READERS,
    "GET /api/v1/drivers/*/ /api/v1/devices/*/": READERS,
    "POST /api/v1/programmes/ /api/v1/programmes/switch/ /api/v1/hotspots/": SUPERVISOR | ELSEWHERE,
    "POST /api/v1/water-points/ /api/v1/trucks/ /api/v1/drivers/": SUPERVISOR | ELSEWHERE,
    "POST /api/v1/devices/": SUPERVISOR | ELSEWHERE,
    "PATCH /api/v1/zones/*/ /api/v1/links/*/ /api/v1/standing-routes/*/": SUPERVISOR,
    "PATCH /api/v1/devices/*/": SUPERVISOR,
    "PATCH DELETE /api/v1/water-points/*/ /api/v1/trucks/*/ /api/v1/drivers/*/": SUPERVISOR,
    "POST /api/v1/cycles/*/call-in/ /api/v1/cycles/*/sign-off/": SUPERVISOR,
    "POST /api/v1/hotspots/*/send-anyway/ /api/v1/trucks/*/tank-levels/": SUPERVISOR,
    "POST /api/v1/zones/*/plan/ /api/v1/zones/*/weather/": SUPERVISOR,
    "POST /api/v1/cycles/*/end/ /api/v1/cycles/*/join/ /api/v1/hotspots/*/withdraw/": SUPERVISOR,
    "POST /api/v1/plans/*/approve/ /api/v1/plans/*/reject/ /api/v1/plans/*/stop/": SUPERVISOR,
    "POST /api/v1/plans/*/cancel/ /api/v1/plans/*/solve-again/": SUPERVISOR,
    "POST /api/v1/plans/*/give/ /api/v1/plans/*/untie/ /api/v1/plans/*/undo/": SUPERVISOR,
    "POST /api/v1/plans/*/afresh/": SUPERVISOR,
    "POST /api/v1/alerts/*/assign/ /api/v1/alerts/*/dismiss/": SUPERVISOR,
    "POST /api/v1/alerts/*/confirm/": SUPERVISOR,
    "POST /api/v1/trucks/*/pairing-code/ /api/v1/devices/*/revoke/": SUPERVISOR,
    # PUT is answered 405 before any row is looked up.
    "PUT /api/v1/zones/*/ /api/v1/links/*/ /api/v1/standing-routes/*/": SUPERVISOR | ELSEWHERE,
    "PUT /api/v1/water-points/*/ /api/v1/trucks/*/ /api/v1/drivers/*/": SUPERVISOR | ELSEWHERE,
    "PUT /api/v1/devices/*/ /api/v1/programmes/*/": SUPERVISOR | ELSEWHERE,
    # What bears on the whole city. The programme is one for all zones.
    "GET /api/v1/programmes/*/": READERS | ELSEWHERE,
    "PATCH DELETE /api/v1/programmes/*/": CITY,
    "PUT PATCH DELETE /api/v1/depots/*/": CITY,
    "POST /api/v1/zones/ /api/v1/depots/": CITY,
    "GET POST /api/v1/people/": CITY,
    "GET PUT PATCH /api/v1/people/*/": CITY,
}
SOCKETS = {
    "/ws/driver/": TABLETS | {"viewer"},
    "/ws/inspector/": {"inspector", "other inspector"},
    # They answer anyone at the desk, with what is in that person's zones.
    **dict.fromkeys(
        ["/ws/board/", "/ws/plans/*/", "/ws/comparisons/*/", "/ws/street-imports/*/"],
        DESK | ELSEWHERE & BROWSERS,
    ),
}
ALLOWED = {
    (method, route): callers
    for line, callers in ROUTES.items()
    for method in line.split()
    if method.isupper()
    for route in line.split()
    if route.startswith("/")
}
