"""How words, numbers and dates are written for a reader, and how text from a file is made safe to print."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from functools import cache, lru_cache
from typing import TYPE_CHECKING, NamedTuple

from tasador.documents.locales import translatable, translations
from tasador.model.money import Exact, round_half_up
from tasador.model.period import Period
from tasador.model.printing.language import Language

if TYPE_CHECKING:
    from babel import Locale

# Spanish is written with a decimal point in the countries that use these.
_POINT_CURRENCIES = frozenset({"MXN", "USD", "GTQ", "HNL", "NIO", "PAB", "DOP", "PEN"})
_LATIN_AMERICAN_SPANISH = "es_419"
_INTERNATIONAL_ENGLISH = "en_001"
_SEVERAL = 2
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_INVISIBLE = re.compile("[\xad\u200b\u200e\u200f\u202a-\u202e\u2066-\u2069\ufeff]")

SECTIONS: dict[str, str] = {
    "fees": translatable("Fees"),
    "voice": translatable("Voice"),
    "video": translatable("Video calls"),
    "sms": translatable("SMS"),
    "mms": translatable("MMS"),
    "data": translatable("Data"),
    "minimums": translatable("Minimums"),
    "discounts": translatable("Discounts"),
    "adjustments": translatable("Adjustments"),
}


def printable(text: str) -> str:
    """Composes accents, and removes the control and invisible characters that a page or XML cannot hold."""
    if not text.isprintable():
        text = _INVISIBLE.sub("", _UNPRINTABLE.sub(" ", text))
    return unicodedata.normalize("NFC", text)


def one_line(text: str) -> str:
    return " ".join(printable(text).split())


def shortened(text: str, limit: int) -> str:
    return text if len(text) <= limit else text[: limit - 1].rstrip() + "…"


class Style(NamedTuple):
    """A reader's conventions: the language of the words, and the CLDR locale of numbers and dates."""

    language: Language
    locale: str

    @classmethod
    def of(cls, language: Language, currencies: Iterable[str]) -> "Style":
        """The style for a page that shows amounts in these currencies."""
        if language == "es" and not _POINT_CURRENCIES.isdisjoint(currencies):
            return cls(language, _LATIN_AMERICAN_SPANISH)
        return cls(language, _INTERNATIONAL_ENGLISH if language == "en" else language)

    def say(self, message: str, /, **values: object) -> str:
        """Translates an English message and fills in its {placeholders}."""
        return _translated(self.language, message).format_map(values)

    def say_as(self, context: str, message: str, /, **values: object) -> str:
        """Translates a message that other languages word differently from one context to another."""
        return translations(self.language).pgettext(context, message).format(**values)

    def say_counted(self, singular: str, plural: str, count: Decimal | int, /, **values: object) -> str:
        """Translates a message into the singular or plural form that `count` takes."""
        # gettext chooses by whole numbers, and a fraction reads as several.
        whole = abs(int(count)) if count == int(count) else _SEVERAL
        return translations(self.language).ngettext(singular, plural, whole).format(**values)

    def number(self, value: Exact | Decimal, decimals: int = 0) -> str:
        """A number with its thousands grouped, rounded as amounts are: halves away from zero."""
        # Babel gives only the signs: its formatter rounds halves to even, and stops at 28 digits.
        return f"{round_half_up(value, decimals):,f}".translate(_number_signs(self.locale))

    def exact(self, value: Decimal, least_decimals: int = 0) -> str:
        """A number without rounding, and with no trailing zeros beyond `least_decimals`."""
        return self.number(value, max(least_decimals, len(f"{value:f}".partition(".")[2].rstrip("0"))))

    def digits(self, digits: str) -> str:
        """A number that is already written out, such as `+0.50`, with the reader's decimal sign."""
        return digits.translate(_number_signs(self.locale))

    def month(self, period: str) -> str:
        return _month_text(period, self.locale)

    def short_day(self, iso_day: str) -> str:
        return _short_day_text(iso_day[:10], self.locale)

    def country(self, code: str) -> str:
        """The name of the country with this ISO code. Any other text is given back."""
        return str(_locale(self.locale).territories.get(code, code)) if code.isalpha() else code

    def day(self, iso_day: str) -> str:
        return _day_text(iso_day[:10], self.locale)


@lru_cache(maxsize=1024)
def _translated(language: Language, message: str) -> str:
    return translations(language).gettext(message)


# Babel is imported on first use, so that a command that writes no document does not wait for it.
@cache
def _locale(name: str) -> "Locale":
    from babel import Locale

    return Locale.parse(name)


@cache
def _number_signs(locale: str) -> dict[int, str]:
    """A table from English's decimal and grouping signs to the locale's."""
    from babel.numbers import get_decimal_symbol, get_group_symbol

    return {ord("."): get_decimal_symbol(_locale(locale)), ord(","): get_group_symbol(_locale(locale))}


@lru_cache(maxsize=256)
def _month_text(period: str, locale: str) -> str:
    from babel.dates import format_date

    pattern = _locale(locale).datetime_skeletons["yMMMM"]
    return format_date(Period.parse(period).first_day, pattern, _locale(locale))


@lru_cache(maxsize=256)
def _short_day_text(iso_day: str, locale: str) -> str:
    from babel.dates import format_date

    return format_date(date.fromisoformat(iso_day), "medium", _locale(locale))


@lru_cache(maxsize=256)
def _day_text(iso_day: str, locale: str) -> str:
    from babel.dates import format_date

    return format_date(date.fromisoformat(iso_day), "long", _locale(locale))
