"""The Bank of England's XML: a Cube for each series, which holds a Cube for each observation."""

from collections import defaultdict
from xml.etree.ElementTree import Element

from fci_assets.sources.attempt import Attempt
from fci_assets.sources.formats.observations import Listing, read_observations
from fci_assets.sources.series import Series


def is_boe(root: Element) -> bool:
    return root.find("Cube[@SCODE]") is not None


def read_boe(root: Element, attempt: Attempt) -> list[Series]:
    listing: Listing = defaultdict(list)
    for series in root.findall("Cube[@SCODE]"):
        observations = series.findall("Cube[@TIME]")
        listing[series.attrib["SCODE"],] += [
            (cube.get("TIME"), cube.get("OBS_VALUE")) for cube in observations
        ]
    return read_observations(listing, attempt, None)
