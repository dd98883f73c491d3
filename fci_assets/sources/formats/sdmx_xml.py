"""SDMX-ML data messages, generic and structure-specific."""

from collections import defaultdict
from xml.etree import ElementTree

from fci_assets.sources.attempt import Attempt, NoSeriesError, quoted
from fci_assets.sources.formats import boe_xml, faults
from fci_assets.sources.formats.observations import Listing, read_observations
from fci_assets.sources.series import Series
from fci_assets.sources.tables import sdmx


def read_sdmx_xml(content: bytes, attempt: Attempt) -> list[Series]:
    if b"<!ENTITY" in content:
        raise attempt.refusal("this XML declares entities, which SDMX never does")
    try:
        root = ElementTree.fromstring(content.decode().strip())
    except ElementTree.ParseError as error:
        raise attempt.refusal(f"this is not valid XML, or is cut short ({error})") from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if boe_xml.is_boe(root):
        attempt.recognise("the Bank of England's XML")
        return boe_xml.read_boe(root, attempt)
    if root.tag in ("Error", "Fault", "Envelope") or (
        root.find(".//Obs") is None and root.find("Footer") is not None
    ):
        raise attempt.refusal(f"this is an error reply, not data: {faults.complaint(content)}")
    if not root.tag.endswith("Data") and root.find("DataSet") is None:
        raise attempt.refusal(f"this XML is {quoted(root.tag)}, not SDMX data", kind=NoSeriesError)

    attempt.recognise("SDMX-ML")
    structure = root.find("Header/Structure")
    provider, flow = sdmx.dataflow("" if structure is None else structure.get("namespace", ""))
    listing: Listing = defaultdict(list)
    for parent in [*root.iter("Series"), *root.iter("DataSet")]:
        for observation in parent.findall("Obs"):
            fields = _fields(parent if parent.tag == "Series" else observation)
            period = fields.pop("TIME_PERIOD", None) or _part(observation, "TIME_PERIOD", "ObsDimension")
            key = ".".join(fields.values()) or attempt.stem
            listing[sdmx.names(key, flow)].append((period, _part(observation, "OBS_VALUE", "ObsValue")))
    return read_observations(listing, attempt, provider)


def _fields(element: ElementTree.Element) -> dict[str, str]:
    """The dimensions of a series, or of an observation that stands alone."""
    listed = element.findall("SeriesKey/Value") or element.findall("ObsKey/Value")
    if listed:
        return {value.get("id") or value.get("concept", ""): value.get("value", "") for value in listed}
    plain = {name: code for name, code in element.attrib.items() if "}" not in name and name != "TIME_PERIOD"}
    return {name: plain[name] for name in sdmx.dimensions(plain)}


def _part(observation: ElementTree.Element, attribute: str, child: str) -> str | None:
    found = observation.find(child)
    if found is not None:
        return found.get("value")
    return observation.get(attribute, observation.findtext("Time") if attribute == "TIME_PERIOD" else None)
