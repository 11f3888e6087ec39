"""The words that tables use for months, times and prices, in lower case and without accents."""

import re
import unicodedata
from functools import lru_cache


def fold(text: str) -> str:
    """The text in lower case and without accents."""
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


def _set(text: str) -> frozenset[str]:
    return frozenset(fold(text).split())


@lru_cache(maxsize=65_536)
def words(name: str) -> frozenset[str]:
    """The words of a column name: `adjClose`, `ADJ_CLOSE` and `Adj. Close*` have the same ones."""
    return frozenset(re.findall(r"[^\W\d_]+|\d+|%", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))))


# English, German, French, Spanish, Italian, Portuguese, Dutch, the Nordic languages, Polish, Russian, Czech,
# Hungarian, Turkish and Finnish.
_MONTHS = [
    _set(names)
    for names in (
        "january januar jänner janvier enero gennaio janeiro januari styczeń stycznia "
        "январь января leden ledna ocak tammikuuta",
        "february februar février febrero febbraio fevereiro februari luty lutego февраль "
        "февраля únor února şubat helmikuuta",
        "march märz maerz mrz mars marzo março maart mrt marts marzec marca март марта "
        "březen března március maaliskuuta mar",
        "april avril abril aprile kwiecień kwietnia апрель апреля duben dubna április nisan huhtikuuta",
        "may mai mayo maggio maio mei maj maja май мая květen května május mayıs toukokuuta",
        "june juni juin junio giugno junho czerwiec czerwca июнь июня červen června június haziran kesäkuuta",
        "july juli juillet julio luglio julho lipiec lipca июль июля červenec července július temmuz heinäkuuta",
        "august août agosto augustus augusti sierpień sierpnia август августа srpen srpna augusztus ağustos elokuuta",
        "september septembre septiembre settembre setembro wrzesień września сентябрь "
        "сентября září szeptember eylül syyskuuta",
        "october oktober octobre octubre ottobre outubro październik października октябрь "
        "октября říjen října ekim lokakuuta",
        "november novembre noviembre novembro listopad listopada ноябрь ноября listopadu kasım marraskuuta",
        "december dezember décembre diciembre dicembre dezembro desember grudzień grudnia декабрь декабря "
        "prosinec prosince aralık joulukuuta",
    )
]
_WEEKDAYS = _set(
    "monday tuesday wednesday thursday friday saturday sunday "
    "montag dienstag mittwoch donnerstag freitag samstag sonntag "
    "lundi mardi mercredi jeudi vendredi samedi dimanche "
    "lunes martes miércoles jueves viernes sábado domingo "
    "lunedì martedì mercoledì giovedì venerdì sabato domenica segunda terça quarta quinta sexta feira "
    "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag"
)
_FILLERS = _set("st nd rd th er of at de del um à t m r г 年 月 日 년 월 일")

YEAR = _set("year yr yyyy fyear fyearq jahr année año anno ano jaar rok год 年 年份")
MONTH = _set("month mm monat mois mes mese maand месяц 月 月份")
HALF = _set("half halfyear semester halbjahr semestre")
QUARTER = _set("quarter qtr quartal trimestre kwartaal kvartal kwartał квартал 季度 四半期")
WEEK = _set("week wk woche kw kalenderwoche semaine semana settimana vecka uge неделя 周 週")
PERIOD = _set("period periode periodo subperiod")
DAY = _set("day dd tag jour día giorno dag день 日")
CLOCK = _set("time zeit uhrzeit heure hora ora tijd время")
DATE = _set("date dates datetime timestamp datum fecha data dato datadate tradedate caldt tarih päivä дата 日付 日期")
TIME = DATE | CLOCK | YEAR | MONTH | DAY | HALF | QUARTER | WEEK | PERIOD | _set("dt ts epoch unix")
COUNTER = _set("obs observation index idx row n no nr t step unnamed")
IDENTIFIER = _set("ticker symbol permno permco gvkey isin cusip sedol ric secid id code")
TOTAL = _set("total totals subtotal sum average avg mean summe gesamt mittelwert somme moyenne totale totaal 合计 合計")

ADJUSTED = _set("adj adjusted adjclose ajusté ajustado bereinigt")
CLOSE = _set(
    "close closing adjclose last settle settlement schluss schlusskurs zuletzt letzter clôture dernier "
    "cierre último chiusura fechamento slot slotkoers zamknięcie закрытие 終値 收盘 收盘价 "
    "závěr záró kapanış stängningskurs slutkurs"
)
PRICE = _set("price prices prc px nav mid kurs preis prix cours precio prezzo preço koers cena fiyat цена")
HIGH = _set("high askhi hoch tageshoch haut máximo máxima massimo hoogste najwyższy 最高 最高价 高値")
LOW = _set("low bidlo tief tagestief bas mínimo mínima minimo laagste najniższy 最低 最低价 安値")
SIDE_PRICE = (
    HIGH | LOW | _set("open opening bid ask eröffn eröffnung erster ouverture ouv apertura abertura prev previous")
)
VARIANCE = _set("variance var")
VOLATILITY = _set("volatility vol sigma stdev")
REALISED = _set("realised realized")
ESTIMATORS = _set("rv rvar rvol rk medrv")
RETURN = _set("return returns ret retx logret logreturn change chg rf rkfree")
PERCENT = _set("% pct percent percentage prozent pourcent pourcentage porcentaje percentuale percentual procent")
VALUE = _set("value values wert valeur valor valore level")
QUANTITY = _set("volume vol volumen umsatz turnover trades count shares shrout qty quantity flag flags")
LEVEL = _set(
    "yield yields yld ytm rate rates spread zins zinssatz umlaufrendite taux libor euribor sofr sonia estr "
    "fedfunds dff dgs dtb tbill variance volatility rv rendite rendement"
)
EXCHANGE = _set("exchange fx")
YIELD = _set(
    "yield yields yld ytm spread zins zinsen zinssatz zinssätze umlaufrendite umlaufsrendite umlaufsrenditen "
    "libor euribor sofr sonia estr 收益率 利率 利回り rentowność rentowności oprocentowanie ränta räntor korko faiz"
)
RATE = _set(
    "rate rates taux tasa tasas tasso tassi taxa taxas tipo rente rendite renditen rendement rendements "
    "rendimento rendimenti rendimiento rentabilidad stopa výnos sazba hozam доходность ставка"
)
BOND = _set(
    "bonds btp oat gilt gilts anleihe anleihen bundesanleihe bundesanleihen obligation obligations obbligazioni "
    "bono bonos obligaciones obrigações obligacji dluhopisu dluhopisů staatsobligaties облигаций офз"
)
CURRENCY = _set(
    "usd eur jpy gbp chf cad aud nzd cny cnh hkd sgd sek nok dkk isk pln czk huf ron bgn rub try uah ils zar inr "
    "krw twd thb myr idr php vnd brl mxn ars clp cop pen aed sar egp ngn xau xag"
)
INTEREST = _set(
    "interest intérêt interés interesse juros policy funds treasury bill bond note deposit lending mortgage swap "
    "overnight discount cash repo inflation unemployment"
)
UNIT = _set("unit units uom jednostka enhet einheit unité unidad unità unidade eenheid 单位 単位")
TITLE = _set("title name description titel bezeichnung titre libellé nombre título")
PROVENANCE = _set("source sources quelle fuente fonte note notes comment disclaimer copyright contact")
MATURITY = re.compile(r"(?:[a-z]{2,3} ?)?\d{1,2} ?(?:y|yr|year|m|mo|ms|month)s?|gs\d{1,2}")


@lru_cache(maxsize=1024)
def month_number(word: str) -> int | None:
    """The month that a folded word names or abbreviates."""
    months = [n for n, names in enumerate(_MONTHS, 1) if word in names]
    months = months or [n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names)]
    return months[0] if len(word) >= 3 and len(months) == 1 else None


def is_date_filler(word: str) -> bool:
    """Whether a folded word may stand in a date without changing it, as a weekday does."""
    return word in _FILLERS or (len(word) >= 2 and any(day.startswith(word) for day in _WEEKDAYS))
