"""A whole model in one file."""

from core.models.settings import Setting
from core.models.volatility.simple.ewma import Ewma


class ToyModel(Ewma):
    name = "toy"
    title = "Toy average"
    description = "An exponential average with two speeds."
    declared_settings = (Setting("quick", "Quick", "Forget faster.", False), *Ewma.declared_settings)

    def conventions(self):
        return {"decay": 0.8 if self.settings["quick"] else 0.97}
