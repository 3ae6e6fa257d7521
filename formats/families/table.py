"""The families by name."""

from formats.families.ecp5.description import ECP5
from formats.families.gowin.description import GOWIN
from formats.families.ice40.description import ICE40
from formats.families.xc7.description import XC7
from formats.families.xc2000.description import XC2000
from formats.families.xc3000.description import XC3000
from formats.model.family import Family

CLB_FAMILIES = {family.name: family for family in (XC3000, XC2000)}
PRIMITIVE_FAMILIES = {family.name: family for family in (ICE40, ECP5, GOWIN, XC7)}
ALL_FAMILIES: dict[str, Family] = {**CLB_FAMILIES, **PRIMITIVE_FAMILIES}
