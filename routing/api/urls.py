from rest_framework.routers import SimpleRouter

from routing.api.cycles import CycleViewSet
from routing.api.hotspots import HotspotViewSet
from routing.api.links import LinkViewSet
from routing.api.passes import PassViewSet, WithdrawalViewSet
from routing.api.plans import PlanViewSet
from routing.api.programmes import ProgrammeViewSet
from routing.api.standing import StandingRouteViewSet
from routing.api.water import RefillViewSet, WaterPointViewSet
from routing.api.zones import ZoneViewSet

router = SimpleRouter()
router.register("zones", ZoneViewSet)
router.register("cycles", CycleViewSet)
router.register("plans", PlanViewSet)
router.register("passes", PassViewSet)
router.register("withdrawals", WithdrawalViewSet)
router.register("hotspots", HotspotViewSet)
router.register("water-points", WaterPointViewSet)
router.register("refills", RefillViewSet)
router.register("programmes", ProgrammeViewSet)
router.register("standing-routes", StandingRouteViewSet)
router.register("links", LinkViewSet)

urlpatterns = router.urls
