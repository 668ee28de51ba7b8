"""The names of columns, and what they say of time."""

import re
import unicodedata
from functools import lru_cache

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\xad\0"))


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """A name without the differences that people do not see or mean."""
    if not name.isascii() or "\0" in name:
        name = unicodedata.normalize("NFKC", name.translate(_INVISIBLE))
    return " ".join(name.casefold().replace("_", " ").split())


def plain(text: str) -> str:
    """Lower case, without accents."""
    letters = unicodedata.normalize("NFKD", text.lower())
    return "".join(c for c in letters if not unicodedata.combining(c))


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """Those of `Hour_Ending (UTC)` or `HourEndingUTC`, made plain."""
    return tuple(re.findall(r"[^\W_]+", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:500]))))


_ROLES = {
    "date": "date dates datetime date_time timestamp datum dato fecha tarih дата 日期 日付 날짜 "
    "yyyymm yyyymmdd yyyymmddhh ym ymd yearmonth year_month datenum 年月日 日時 일자",
    "time": "time start from period data zeit tid tiempo время 时间 hhmm uhrzeit tidspunkt "
    "zeitpunkt czas doba epoch unix_time unix_seconds",
    "year": "year yr yyyy jahr année annee an año ano anno år aar jaar rok vuosi yıl год 年 年份",
    "water year": "water_year wy hydrological_year hydro_year abflussjahr año_hidrológico",
    "month": "month mon mo mm monat mois mes mês mese måned månad maand miesiąc měsíc kuukausi "
    "месяц 月 月份 年月",
    "dekad": "dekad decade dekade декада 旬",
    "day": "day dd doy day_year jday julian_day day_month tag jour día giorno dag dzień день 日",
    "hour": "hour hr hh hours he hour_ending hourending hour_beginning hour_day stunde heure hora "
    "ora godzina hodina tunti timme uur saat час 时 小时",
    "minute": "minute",
    "week": "week wk woche kw kalenderwoche uke uge vecka viikko semaine semana settimana "
    "tydzień week_year year_week yearweek 周",
    "count": "step",
    "period": "interval periodo période sp tp half_hour quarter_hour",
}
_ROLE_OF = {plain(name): role for role, names in _ROLES.items() for name in names.split()}
# Words that say nothing of which part of a date a column holds.
_IDLE = set(
    "nu no nr num number of iso calendar delivery trading settlement opr obs local utc gmt".split()  # noqa: SIM905
)
_ENDS = re.compile(
    r"\b(?:end|ending|ended|ende|bis|he|hourending|(?:interval|period)end|end(?:time|date)"
    r"|fin|fim|slutt?|sluttid|koniec|hasta)\b|^(?:time |date |valid )?(?:to|til|till|until)$|结束"
)
_STARTS = re.compile(r"start|begin|from|von|anfang|debut|inicio|\bfra\b|开始")
_SUMMARY = re.compile(
    r"(grand |annual )?(totals?|totale|totalt|totaal|sum|summe|summa|suma|soma|somme|gesamt|mean"
    r"|average|avg|mittel(wert)?|moyenne|m[eé]dia|promedio|min(imum)?|max(imum)?"
    r"|итого|всего|среднее|合计|总计|平均|合計|합계):?"
)
_UNITS = re.compile(
    r"\b(?:units?|unitcode|uom|\w*einheit|unite|unidade?|unita|enhet|jednostka)\b|单位|単位"
)


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """What part of a time a column's name says that it holds. A remark in brackets is left out."""
    bare = re.split(r"[(\[]", name)[0].strip()
    parts = re.split("[ /_]", plain(bare))
    if (role := _ROLE_OF.get("_".join(parts))) is not None:
        return role
    parts = [word for word in words(bare) if word not in _IDLE]
    if len(parts) == 2 and parts[0] != "to" and _ROLE_OF.get(parts[1]) == "date":
        return "time"  # `Start Date`, `MESS_DATUM`
    if 1 < len(parts) < 4 and _ROLE_OF.get(parts[0]) == "date":
        return "time"  # `date_obs`
    return "time" if bare.endswith(("日期", "时间")) else _ROLE_OF.get("_".join(parts))


def names_an_end(name: str) -> bool:
    """As `Hour Ending` does, and `Start - End` does not."""
    return bool(_ENDS.search(" ".join(words(name)))) and not names_a_start(name)


def names_a_start(name: str) -> bool:
    return bool(_STARTS.search(" ".join(words(name))))


def names_an_edit(name: str) -> bool:
    """As `last_modified` does: it is the time of the entry, and not of its value."""
    return bool(re.search(r"modif|changed|updat|creat|issue|publi[sc]|retriev", name.lower()))


def names_a_unit(name: str) -> bool:
    return bool(_UNITS.search(" ".join(words(name))))


def is_summary(cell: str) -> bool:
    """As `Total` is."""
    return _SUMMARY.fullmatch(fold(cell)) is not None


def mentions(text: str, name: str) -> bool:
    """Whether a title or note has all the words of a name."""
    wanted = words(name)
    if not name.isascii() and len(wanted) == 1 and re.search("[\u3040-\u9fff]", name):
        return fold(name) in fold(text)  # these scripts have no spaces
    return bool(wanted) and set(wanted) <= set(words(text))
