"""Reading and writing channels and designs.

To read it in order: ``formats`` lists a file's ``variables``, ``names`` finds the one of each link,
``matrices`` reads it by its ``axes``, and ``loading`` joins the links into channels.
"""

from irsbook.files.loading import Reading, load_channels, read_channels
from irsbook.files.paths import frequency_response
from irsbook.files.recordings import LinkEstimate, estimate_links
from irsbook.files.rsi import LeakEstimate, estimate_leak, estimate_rsi_bound
from irsbook.files.saving import check_destination, save_channels, save_design
from irsbook.files.states import read_states
from irsbook.files.stored_designs import StoredDesign, open_design
from irsbook.files.surfaces import Setup, read_setup

__all__ = [
    "LeakEstimate",
    "LinkEstimate",
    "Reading",
    "Setup",
    "StoredDesign",
    "check_destination",
    "estimate_leak",
    "estimate_links",
    "estimate_rsi_bound",
    "frequency_response",
    "load_channels",
    "open_design",
    "read_channels",
    "read_setup",
    "read_states",
    "save_channels",
    "save_design",
]
