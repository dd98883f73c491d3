"""What a series' name or description says that it is: the field's words, and publishers' usual codes."""

import re
from collections.abc import Iterator
from enum import StrEnum

from fci_assets.sources.tables.headings import folded


class Nature(StrEnum):
    """What a series measures, in the words of the spec's comments."""

    STRESS = "an index of financial conditions"
    STANDARDS = "a survey of lending standards"
    VOLATILITY = "a volatility"
    SPREAD = "a risk spread"
    SLOPE = "a term spread"
    POLICY_RATE = "a policy or overnight rate"
    GOVERNMENT_RATE = "a government yield"
    INTERBANK_RATE = "a money-market rate"
    CORPORATE_RATE = "a private bond yield"
    LENDING_RATE = "a lending rate"
    RATE = "an interest rate"
    SHARES = "a share price"
    HOUSES = "a property price"
    CURRENCY = "an exchange rate"
    COMMODITY = "a commodity price"
    MARKET_PRICE = "a market price"
    CREDIT = "a stock of credit"
    MONEY = "a stock of money"
    CONSUMER_PRICES = "consumer prices"
    COSTS = "a price or wage index"
    GDP = "GDP"
    PRODUCTION = "production"
    UNEMPLOYMENT = "unemployment"
    ACTIVITY = "a measure of activity"
    TRADING = "a detail of trading"
    DUMMY = "a dummy"
    UNKNOWN = "of no known kind"


_CURRENCY = (
    "(usd|eur|gbp|jpy|chf|cad|aud|nzd|cny|sek|nok|dkk|isk|pln|czk|huf|try|zar|brl|mxn|inr|krw|rub|sgd|hkd)"
)
_RATE = r"(rates?|yields?|yld|\w*zins\w*|\w*rendite\w*|taux|tasas?|taxas?|tipos?|juros)"
_LOAN = r"(\w*loans?|lending|credits?|creditos?|\w*kredit\w*|prets|prestamos|mortgages?|hypothek\w*|advances)"


def _both(one: str, other: str) -> str:
    return rf"{one}\b.*\b{other}|{other}\b.*\b{one}"


# The first that fits wins, so "unemployment rate" and "mortgage rate" come before "rate" and "mortgage".
# Each pattern matches whole words, in lower case and without accents. Digits are words of their own.
_WORDS = [
    (Nature.TRADING, r"^(open|high|low|change|vol|volume|bid|ask)$|(trading|traded|share) (volume|value)"),
    (Nature.TRADING, r"open interest|market cap\w*|(dividend|div|earnings) yield|pe ratio"),
    (Nature.STRESS, r"\w*fci|\w*fsi|ciss|clifs|stress|financial conditions"),
    (Nature.ACTIVITY, _both(_LOAN, "demand")),
    (Nature.STANDARDS, r"standards|tightening|sloos|^bls|drts\w+|lending survey"),
    (Nature.VOLATILITY, r"\w*volatili\w+|vol|vix\w*|vxo\w*|vdax|vstoxx|move"),
    (Nature.SLOPE, r"term (spread|premium)|slope|(yield )?curve spread|^t \d+ y ?(\d+ [my]|ff\w*)$"),
    (Nature.SLOPE, r"^\d+ (\w+ )?\d+ \w+ spread|^tb \d smffm|^(baa|aaa)ffm?$"),
    (Nature.SPREAD, r"\w*spreads?|\w*oas|cds|embi\w*|ebp|ted(rate)?|premi(um|a)|\w*pramie|prima de riesgo"),
    (Nature.SPREAD, r"margins?(?! loans?| lending)|^(baa|aaa) 10 ym?$|^baml[ch] 0 a \d+( [a-z]+)?$"),
    (Nature.UNEMPLOYMENT, r"unemp\w*|unrate|jobless|arbeitslos\w*|chomage|desempleo|desemprego"),
    (Nature.CREDIT, _both(f"({_LOAN}|debt)", "gdp")),
    (Nature.GDP, r"[rn]?gdpc?|gross domestic product|bip|pib|bruttoinlandsprodukt|b 1 gq"),
    (Nature.PRODUCTION, r"production|produ(ktion\w*|ccion|cao)|indpro|i?ipi?|output|prvm"),
    (Nature.CONSUMER_PRICES, r"cpi\w*|hicp|icp|vpi|hvpi|ipca?|pcepi|cpaltt|consumer prices?"),
    (Nature.CONSUMER_PRICES, r"inflation\w*|inflacion|verbraucherpreis\w*"),
    (Nature.HOUSES, _both(r"(house|housing|home|property|real estate|residential)", "prices?")),
    (Nature.HOUSES, r"\w*hpi\w*|spp|rppi?|case shiller|(immobilien|haus|hauser)preis\w*"),
    (Nature.COSTS, r"ppi\w*|producer prices?|deflator|wages?|earnings|cost index|lohne?"),
    (Nature.ACTIVITY, r"employment|payrolls?|payems|participation|hours|vacancies|claims$|labou?r force"),
    (Nature.ACTIVITY, r"sales|retail\w*(?! rate)|orders|consumption|investment(?! grade)|exports?|imports?"),
    (Nature.ACTIVITY, r"income|permits?|starts|capacity|utili[sz]ation|inventories|registrations|turnover"),
    (Nature.ACTIVITY, r"confidence|sentiment|pmi|esi|ifo|(leading|coincident) ind\w+|bankruptcies"),
    (Nature.ACTIVITY, r"population|passengers|tourists?|arrivals|recession|(saving|growth) rate"),
    (
        Nature.ACTIVITY,
        r"spending|expenditures?|revenues?|deficit|(budget|fiscal|trade) balance|current account",
    ),
    (Nature.COMMODITY, r"\w*oil\w*|brent|wti|gold|copper|alumin\w+|commodit\w+|gas"),
    (Nature.CURRENCY, r"exchange rates?|fx\w*|[nr]?eer|exr|twi|d?twex\w*|dxy|dex[a-z]{4}|ex[a-z]{2}us"),
    (Nature.CURRENCY, rf"exus[a-z]{{2}}|{_CURRENCY} ?{_CURRENCY}|per (us )?({_CURRENCY}|dollar|euro)"),
    (Nature.CURRENCY, r"\w*(wechsel|devisen|referenz)kurs\w*|bbex|xudl\w*|cambio|taux de change"),
    (Nature.POLICY_RATE, r"policy|(bank|cash|repo|base|key|discount|refi\w*|official) rate|overnight|ois"),
    (Nature.POLICY_RATE, r"fed(eral)? ?funds|e?ffr|dff|eonia|estr|sofr|sonia|selic|leitzins|irstci|ocr"),
    (Nature.POLICY_RATE, r"politica monetaria|tpm|taux directeurs?|(tasa|tipo) de (referencia|intervencion)"),
    (Nature.INTERBANK_RATE, r"interbanca(ri[ao]s?|ire)|geldmarkt\w*|marche monetaire|tiie|cdi"),
    (Nature.INTERBANK_RATE, r"\w*ibor\w*|jibar|bbsw|cdor|interbank|money market|commercial paper"),
    (Nature.INTERBANK_RATE, r"^d?cp[fn]? \d+|ir 3 tib"),
    (Nature.LENDING_RATE, _both(_LOAN + "(?! inst)", _RATE) + r"|[dm]?prime|^mir|^mortgage \d+ us"),
    (Nature.LENDING_RATE, r"(kredit|hypothek)\w*zins\w*"),
    (Nature.LENDING_RATE, _both(_RATE, r"(colocacion\w*|activas?|hipotecari\w+|emprestimos?|debiteurs?)")),
    (Nature.CORPORATE_RATE, r"d?(baa|aaa)|bbb|high yield|investment grade|pfandbrief\w*"),
    (Nature.CORPORATE_RATE, _both(r"(corp\w*|bank|covered|unternehmen\w*)", r"(bonds?|yields?|rendite)")),
    (Nature.GOVERNMENT_RATE, r"treasury|t ?bills?|bills?|bunds?|gilts?|jgb|oat|btp|ust|^d?(gs|tb) \d+"),
    (
        Nature.GOVERNMENT_RATE,
        r"(gov\w*|sovereign)(?! debt)|bundesanleihe\w*|mcby|irlt\w*|(long|short)( term)? (interest )?rate",
    ),
    (Nature.GOVERNMENT_RATE, r"staatsanleihe\w*|(emprunts?|obligations?) d etat|cetes"),
    (Nature.GOVERNMENT_RATE, _both(r"(bonos?|letras|titulos)", r"(gobierno|estado|teso[u]?ro|soberanos?)")),
    (Nature.RATE, rf"{_RATE}|interest|swap"),
    (Nature.SHARES, r"equit(y|ies)|stocks?|shares?|aktien\w*|s ?p 500|spx|nasdaq\w*|dow|djia|dax|\w*stoxx"),
    (Nature.SHARES, r"ftse|cac|ibex|nikkei|topix|msci|omx\w*|\w*bovespa|tsx|asx|alsi|kospi|total return"),
    (Nature.SHARES, r"bolsa|bourse|bursatil|acciones|acoes|ipsa|merval|colcap"),
    (Nature.CREDIT, rf"{_LOAN}|\w*debt|realln|nonrevsl|totll|totbkcr|totalsl|bank assets|total assets"),
    (Nature.MONEY, r"^m [1-4]|m [1-4]$|money|monetary|geldmenge|deposits|einlagen"),
    (Nature.ACTIVITY, r"volumes?"),
    (Nature.MARKET_PRICE, r"close|closing|last|^price$|kurs|schlusskurs"),
]
_PATTERNS = [(nature, re.compile(rf"\b(?:{pattern})\b")) for nature, pattern in _WORDS]
_MATURITY = re.compile(
    r"\b(\d+) (y|yd|yrs?|years?|j|jahre?|ans|anos?|m|mo|ms|md|months?|monate?|mois|mes|meses|"
    r"w|weeks?|d|days?|dias)\b"
)
_YEARS_IN = {"m": 1 / 12, "w": 1 / 52, "d": 1 / 365}


def words_of(text: str) -> str:
    """A name as plain words: "BankLoans_10Y" gives "bank loans 10 y". FRED-MD's final x goes."""
    text = re.sub(r"(?<=[A-Z\d]{2})x$", "", text)
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=\d)(?=\D)|(?<=\D)(?=\d)", " ", text[:300])
    return folded(parted).replace("_", " ")


def natures_named(words: str) -> Iterator[Nature]:
    """All that the words could mean, the likeliest first."""
    return (nature for nature, pattern in _PATTERNS if pattern.search(words))


def says(words: str, pattern: str) -> bool:
    return re.search(rf"\b(?:{pattern})\b", words) is not None


def years_to_maturity(words: str) -> float | None:
    """A rate's term, where its name gives one."""
    if found := _MATURITY.search(words):
        return int(found[1]) * _YEARS_IN.get(found[2][0], 1)
    if found := re.search(r"^d?gs (\d+)$", words):
        return int(found[1])
    if says(words, "long|mcby|irlt\\w*"):
        return 10
    return 0.25 if says(words, "short|t?bills?|d?tb") else None
