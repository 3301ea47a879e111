"""Signing in and out, and pairing."""

from django.contrib.auth import authenticate
from django.contrib.auth.models import User
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from common.errors import BadInput
from common.serializers import validated
from fleet.access.authentication import UserTokenAuthentication
from fleet.access.limits import login_attempt, pairing_attempt
from fleet.access.pairing import pair_tablet
from fleet.access.roles import is_inspector, is_supervisor, reads_desk
from fleet.access.tokens import issue_token, revoke_token
from fleet.api.refusals import refusals


class LoginSerializer(serializers.Serializer[None]):
    username = serializers.CharField(max_length=150)
    password = serializers.CharField(max_length=1000, trim_whitespace=False)


class SignedInSerializer(serializers.Serializer[None]):
    token = serializers.CharField()
    role = serializers.ChoiceField(
        ["inspector", "supervisor", "auditor"], help_text="The first of these that they have."
    )


class PairSerializer(serializers.Serializer[None]):
    code = serializers.CharField(max_length=40)


class PairedTruckSerializer(serializers.Serializer[None]):
    id = serializers.IntegerField()
    plate = serializers.CharField()


class PairedSerializer(serializers.Serializer[None]):
    token = serializers.CharField()
    truck = PairedTruckSerializer()


class LoginView(APIView):
    authentication_classes = []
    permission_classes = []

    @extend_schema(
        request=LoginSerializer, responses={200: SignedInSerializer, **refusals(400, 429)}
    )
    def post(self, request: Request) -> Response:
        """Exchange a username and password for a token."""
        given = validated(LoginSerializer, request.data)
        with login_attempt(request, given["username"]):
            user = authenticate(request, **given)
            if not isinstance(user, User):
                raise BadInput(_("The username or password is wrong."))
        tests = {"inspector": is_inspector, "supervisor": is_supervisor, "auditor": reads_desk}
        if (role := next((name for name, has in tests.items() if has(user)), None)) is None:
            raise BadInput(_("You have no role yet. Ask a supervisor to give you one."))
        return Response({"token": issue_token(user=user), "role": role})


class LogoutView(APIView):
    authentication_classes = [UserTokenAuthentication]
    permission_classes = [IsAuthenticated]

    @extend_schema(request=None, responses={204: None, **refusals(401)})
    def post(self, request: Request) -> Response:
        """Revoke the token that this request carries."""
        revoke_token(secret=str(request.auth))
        return Response(status=204)


class PairView(APIView):
    authentication_classes = []
    permission_classes = []

    @extend_schema(request=PairSerializer, responses={200: PairedSerializer, **refusals(400, 429)})
    def post(self, request: Request) -> Response:
        """Exchange a one-time pairing code for a tablet's secret."""
        given = validated(PairSerializer, request.data)
        with pairing_attempt(request):
            device, secret = pair_tablet(code=given["code"])
        truck = {"id": device.truck.pk, "plate": device.truck.plate}
        return Response({"token": secret, "truck": truck})
