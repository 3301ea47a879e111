"""GeoReport v2 writes each answer as XML or JSON, by the ending of its address."""

import re
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from django.http import HttpResponse, JsonResponse

# What each member of a list is called in XML.
MEMBERS = {
    "service_requests": "request",
    "services": "service",
    "errors": "error",
    "endpoints": "endpoint",
    "formats": "format",
}
NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def answer(format: str, root: str, content: Any, *, status: int = 200) -> HttpResponse:
    if format == "json":
        kind = "application/json; charset=utf-8"
        return JsonResponse(content, safe=False, status=status, content_type=kind)
    document = tostring(_fill(Element(root), content), encoding="utf-8", xml_declaration=True)
    return HttpResponse(document, status=status, content_type="text/xml; charset=utf-8")


def _fill(element: Element, content: Any) -> Element:
    if isinstance(content, dict):
        for name, value in content.items():
            _fill(SubElement(element, name), value)
    elif isinstance(content, list):
        for value in content:
            _fill(SubElement(element, MEMBERS[element.tag]), value)
    elif isinstance(content, bool):
        element.text = str(content).lower()
    elif content is not None:
        element.text = NOT_IN_XML.sub("\ufffd", str(content))
    return element
