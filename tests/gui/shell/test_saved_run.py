from gui.tabs.volatility.page import VolatilityPage
from main import main
from tests.support.data import price_table, sv_returns


def test_the_window_honours_a_run_that_was_saved(driver, tmp_path, answer_dialogs):
    prices, project = tmp_path / "a.csv", tmp_path / "a.kdesk"
    prices.write_text(price_table(sv_returns(300)[0]))
    flags = ["--train", "200", "--fix", "mu=0", "--set", "gjr=true", "--periods-per-year", "260"]
    assert main(["run", "garch", str(prices), *flags, "--save", str(project)]) == 0
    prices.unlink()
    answer_dialogs(project)
    driver.press("Ctrl+O")
    tab = driver.page("volatility", VolatilityPage)
    study = tab.study
    assert (study.model.train, study.units.periods_per_year) == (200, 260)
    assert study.estimates["mu"].fixed and "gamma1" in study.estimates
    driver.click(tab.models.use_all)
    assert tab.study.model.train == 300 and not tab.models.use_all.isVisible()
