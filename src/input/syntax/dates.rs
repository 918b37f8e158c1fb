//! The range of dates to keep. A time with no offset is in UTC, as those of Stack Exchange are.

use jiff::civil::{Date, DateTime, Time};
use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;

use super::is_number;
use crate::error::advice;
use crate::input::fault::{Parsed, bad, fatal};
use crate::input::options::ReadOptions;
use crate::input::report::SkipReason;
use crate::{Error, ReadProblem, Result};

/// Spellings in which day and month cannot be swapped.
const DATES: [&str; 8] =
    ["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%b %d, %Y", "%B %d, %Y"];
const TIMES: [&str; 4] = ["%I:%M:%S%.f %p", "%I:%M %p", "%H:%M:%S%.f", "%H:%M"];
/// Unix milliseconds, as GNU `date` spells them.
const MILLISECONDS: &str = "%s%3N";
/// The days since 1899-12-30, as Excel counts them.
const EXCEL: &str = "excel";
const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);
const SECOND: Moment = 1_000_000_000;

/// Nanoseconds since 1970. A `jiff::Timestamp` ends just before 9999-12-31, which often stands for "never".
type Moment = i128;

pub struct DateRange {
    since: Option<Moment>,
    until: Option<Moment>,
    pattern: Option<String>,
}

impl DateRange {
    /// `None` if every date is wanted.
    pub fn new(options: &ReadOptions) -> Result<Option<Self>> {
        let bound = |setting, text: &Option<String>| {
            let Some(text) = text.as_deref().map(str::trim) else { return Ok(None) };
            let whole = ["", "-01", "-01-01"].iter().find_map(|rest| unambiguous(&format!("{text}{rest}")));
            whole.map(Some).ok_or_else(|| {
                Error::usage(ReadProblem::invalid_setting(
                    setting,
                    text,
                    "an ISO 8601 date, such as 2024-01-31",
                ))
            })
        };
        let (since, until) = (bound("since", &options.since)?, bound("until", &options.until)?);
        if since.is_some() && until.is_some() && since >= until {
            let remedy = advice!("{} must be before {}, which is the first moment left out", since, until);
            return Err(Error::usage(ReadProblem::conflict("no date is in the range", remedy)));
        }
        let pattern = options.date_format.clone();
        if let Some(pattern) = pattern.as_ref().filter(|pattern| !pattern.contains('%') && *pattern != EXCEL)
        {
            return Err(Error::usage(ReadProblem::invalid_setting(
                "date_format",
                pattern,
                "a strptime pattern, such as %d/%m/%Y",
            )));
        }
        Ok(since.or(until).map(|_| Self { since, until, pattern }))
    }

    /// The bounds in one spelling, for the hash of the content.
    pub fn bounds(&self) -> [i128; 2] {
        [self.since.unwrap_or(i128::MIN), self.until.unwrap_or(i128::MAX)]
    }

    pub fn holds(&self, date: &[u8]) -> Parsed<bool> {
        let text = str::from_utf8(date).unwrap_or_default().trim();
        let patterned = self.pattern.as_deref().and_then(|pattern| by_pattern(pattern, text));
        let Some(moment) = patterned
            .or_else(|| unambiguous(text))
            .or_else(|| self.pattern.is_none().then(|| likely(text))?)
        else {
            return self.explain(text.as_bytes());
        };
        Ok(self.since.is_none_or(|since| moment >= since) && self.until.is_none_or(|until| moment < until))
    }

    fn explain<T>(&self, text: &[u8]) -> Parsed<T> {
        let invalid = |flaw: &str, remedy| ReadProblem::invalid("date", text, flaw, remedy);
        let short_numbers =
            text.split(|byte| b"/.-".contains(byte)).take_while(|part| part.len() <= 2 && is_number(part));
        match &self.pattern {
            _ if text.is_empty() => {
                bad(SkipReason::BadDate, ReadProblem::MissingValue { kind: "date", setting: "date_column" })
            }
            Some(pattern) => bad(
                SkipReason::BadDate,
                invalid(&format!("does not fit {pattern}"), advice!("mend it, check {}", date_format)),
            ),
            // Every row will be like this one, so skipping them would leave nothing, or the wrong ones.
            None if is_number(text) => fatal(invalid(
                "is a number",
                match text.iter().take_while(|byte| byte.is_ascii_digit()).count() {
                    6 => advice!("give {} or the like", date_format = "%Y%m"),
                    8..=10 => advice!("if it is in Unix seconds, give {}", date_format = "%s"),
                    12 | 14 => advice!("give {} or the like", date_format = "%Y%m%d%H%M"),
                    _ => advice!(
                        "if Excel wrote it, give {}; otherwise save dates as ISO 8601",
                        date_format = EXCEL
                    ),
                },
            )),
            None if short_numbers.count() >= 2 => fatal(invalid(
                "could have its day and month swapped",
                advice!("give {}, %m/%d/%Y or the like", date_format = "%d/%m/%Y"),
            )),
            None => {
                bad(SkipReason::BadDate, invalid("is not an ISO 8601 date", advice!("give {}", date_format)))
            }
        }
    }
}

fn unambiguous(text: &str) -> Option<Moment> {
    let text = text.strip_suffix(" UTC").unwrap_or(text);
    if let Ok(pieces) = Pieces::parse(text) {
        return Some(moment(pieces.date(), pieces.time(), pieces.to_numeric_offset()));
    }
    // pandas writes milliseconds in JSON. Fewer digits could be seconds, and twelve could be 202401310905.
    let is_compact = || {
        text.len() == 12
            && (text.starts_with("19") || text.starts_with("20"))
            && DateTime::strptime("%Y%m%d%H%M", text).is_ok()
    };
    if (11..=13).contains(&text.trim_start_matches('-').len()) && text.parse::<i64>().is_ok() && !is_compact()
    {
        return by_pattern(MILLISECONDS, text);
    }
    let has_year = text.split(|c: char| !c.is_ascii_digit()).any(|digits| digits.len() == 4);
    let fits = |pattern: &&&str| {
        !pattern.starts_with("%Y") || text.bytes().take_while(u8::is_ascii_digit).count() == 4
    };
    DATES.iter().filter(fits).filter(|_| has_year).find_map(|pattern| by_pattern(pattern, text))
}

/// Excel's serial numbers of 1982 to 2064, and a year with whatever a bibliography puts after it.
fn likely(text: &str) -> Option<Moment> {
    if text.parse().is_ok_and(|days: f64| (30_000.0..60_000.0).contains(&days)) {
        return by_pattern(EXCEL, text);
    }
    let (year, rest) = text.trim_end_matches('/').split_at_checked(4)?;
    let year = year.parse().ok().filter(|year: &u16| (1000..2200).contains(year))?;
    let whole = |pattern| by_pattern(pattern, &format!("{year}{rest}"));
    match rest.as_bytes() {
        [] | b".0" => by_pattern("%Y", &year.to_string()),
        // `2020 Jan-Feb` and `2020 Spring`.
        [b' ', letter, ..] if letter.is_ascii_alphabetic() => whole("%Y %b %d")
            .or_else(|| by_pattern("%Y %b", text.get(..8)?))
            .or_else(|| by_pattern("%Y", &year.to_string())),
        _ => ["%Y/%m/%d", "%Y/%m", "%Y-%m"].into_iter().find_map(whole),
    }
}

/// A pattern for the date alone also fits a date with a time after it.
fn by_pattern(pattern: &str, text: &str) -> Option<Moment> {
    if pattern == EXCEL {
        let days = text.replace(',', ".").parse().ok().filter(|days: &f64| (0.0..3e6).contains(days))?;
        return Some(((days - 25_569.0) * 86_400.0).round() as Moment * SECOND);
    }
    if let Some((_, unit)) =
        [("%s", SECOND), (MILLISECONDS, SECOND / 1000)].iter().find(|unix| unix.0 == pattern)
    {
        let [first, last] = [DateTime::MIN, DateTime::MAX].map(|end| end.duration_since(EPOCH).as_nanos());
        return Some(Moment::from(text.parse::<i64>().ok()?) * unit)
            .filter(|moment| (first..=last).contains(moment));
    }
    let (mut parts, len) = BrokenDownTime::parse_prefix(pattern, text).ok()?;
    let rest = text.get(len..)?.trim_start_matches([' ', 'T', ',']);
    if let Some(moment) = parts.timestamp() {
        return rest.is_empty().then_some(moment.as_nanosecond());
    }
    // A year or a month alone stands for its first day.
    let weeks = [parts.iso_week(), parts.sunday_based_week(), parts.monday_based_week()];
    if parts.day().is_none() && parts.day_of_year().is_none() && weeks == [None; 3] {
        parts.set_month(parts.month().or(Some(1))).and_then(|()| parts.set_day(Some(1))).ok()?;
    }
    // `%Y` would take 24 for the year 24.
    let date = parts.to_date().ok().filter(|date| date.year() >= 100)?;
    if rest.is_empty() {
        return Some(moment(date, parts.to_time().ok(), parts.offset()));
    }
    let with_zone = |time| ["", "Z", " UTC", "%z", " %z", "%:z", " %:z"].map(|zone| format!("{time}{zone}"));
    let time = TIMES
        .into_iter()
        .flat_map(with_zone)
        .find_map(|pattern| BrokenDownTime::parse(pattern, rest).ok())?;
    Some(moment(date, Some(time.to_time().ok()?), time.offset()))
}

fn moment(date: Date, time: Option<Time>, offset: Option<Offset>) -> Moment {
    let local = date.to_datetime(time.unwrap_or_default()).duration_since(EPOCH).as_nanos();
    local - Moment::from(offset.unwrap_or(Offset::UTC).seconds()) * SECOND
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(text: &str) -> Option<Moment> {
        Some(text.parse::<jiff::Timestamp>().unwrap().as_nanosecond())
    }

    #[test]
    fn reads_old_milliseconds_and_the_last_day() {
        assert_eq!(unambiguous("946684800000"), at("2000-01-01T00:00:00Z"));
        assert_eq!(unambiguous("31536000000"), at("1971-01-01T00:00:00Z"));
        assert_eq!(unambiguous("-2208988800000"), at("1900-01-01T00:00:00Z"));
        assert_eq!([unambiguous("86400000"), unambiguous("202401310905")], [None; 2]);
        assert_eq!(by_pattern(MILLISECONDS, "86400000"), at("1970-01-02T00:00:00Z"));
        let last = Some(253_402_300_799 * SECOND);
        assert_eq!([unambiguous("9999-12-31 23:59:59"), by_pattern("%s", "253402300799")], [last; 2]);
        assert_eq!(by_pattern("%d/%m/%Y", "31/12/9999"), Some(253_402_214_400 * SECOND));
    }

    #[test]
    fn reads_one_moment_in_every_unambiguous_spelling() {
        let expected = at("2024-01-31T09:05:00Z");
        for text in [
            "2024-01-31T09:05:00.000",
            "2024-01-31 09:05:00 UTC",
            "2024-01-31 14:35:00+05:30",
            "2024-01-31T10:05:00+0100",
            "2024-01-31 10:05:00 +01:00",
            "2024-01-31 9:05",
            "2024/01/31 09:05:00",
            "31 Jan 2024 09:05",
            "January 31, 2024 9:05 AM",
            "1706691900000",
        ] {
            assert_eq!(unambiguous(text), expected, "{text}");
        }
        for (pattern, text) in
            [("%d/%m/%Y", "31/1/2024 9:05"), ("%m/%d/%y %H:%M", "01/31/24 09:05"), ("%s", "1706691900")]
        {
            assert_eq!(by_pattern(pattern, text), expected, "{text}");
        }
        assert_eq!(by_pattern("%Y", "2024"), at("2024-01-01T00:00:00Z"));
        assert_eq!(by_pattern("%m/%Y", "03/2024"), at("2024-03-01T00:00:00Z"));
        assert_eq!(by_pattern("%Y", "2024-03-05"), None);
        for pattern in ["%Y-W%U", "%Y-W%V", "%Y-W%W"] {
            assert_eq!(by_pattern(pattern, "2024-W30"), None, "{pattern}");
        }
        for text in
            ["01/02/2024", "01/02/03", "01-02-03", "1.2.2024", "45322", "2024-02-30", "2024-01-31 soon"]
        {
            assert_eq!(unambiguous(text), None, "{text}");
        }
    }
}
