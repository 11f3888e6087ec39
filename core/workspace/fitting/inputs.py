"""From the user's data to what a model takes."""

from collections.abc import Mapping

from core.data.options.book import OptionBook
from core.data.series.aligning import aligned
from core.data.series.companions.assembly import accompanied
from core.data.series.joining import Pairing, pairing_of
from core.data.series.panel import Need, Panel
from core.data.series.roles import TableOffer
from core.data.series.series import Series
from core.errors import InputError
from core.models.base import Model
from core.models.catalogue import family_of
from core.models.settings import Value


def model_input(model: type[Model], data: object, settings: Mapping[str, Value]) -> Panel | OptionBook:
    """The panel that a model needs from a `Series` or a `Pairing`, or for a density model its `OptionBook`.

    `settings` has a value for every setting.
    """
    if family_of(model.name) == "density":
        if not isinstance(data, OptionBook):
            raise InputError(f"The model {model.name} needs option quotes, not a single series.")
        return data
    if isinstance(data, Pairing):
        return data.panel()
    if not isinstance(data, Series):
        raise InputError(f"The model {model.name} needs a series, as read_series gives it.")
    needs = model.needs(settings, TableOffer(data))
    if needs[0].role == "observed":
        return aligned(data, needs)
    roles = {need.role: need for need in needs}
    if "market" in roles:
        rate = roles.get("riskfree", Need("riskfree", ""))
        pairing = pairing_of(data, roles["market"].column, rate.column, rate.unit)
        # The caller has not seen the pairing, so what was guessed and joined is told with the series.
        return pairing.panel(pairing.notes)
    return accompanied(data, needs)
