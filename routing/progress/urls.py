from django.urls import path

from routing.progress.views import TapView

urlpatterns = [path("taps/", TapView.as_view(), name="taps")]
