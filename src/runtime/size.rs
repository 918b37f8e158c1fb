//! Sizes in bytes, as users type them.

use std::fmt;
use std::str::FromStr;

use crate::{EngineProblem, Error};

const UNITS: [(char, u32); 4] = [('T', 40), ('G', 30), ('M', 20), ('K', 10)];

/// A number of bytes. It parses from text such as `256M` or `1.5GiB`; every unit is a power of 1,024.
///
/// ```
/// let size: egosim::ByteSize = "1.5G".parse()?;
/// assert_eq!(size, egosim::ByteSize::mib(1536));
/// # Ok::<(), egosim::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ByteSize(u64);

impl ByteSize {
    /// This many bytes.
    pub const fn new(bytes: u64) -> Self {
        Self(bytes)
    }

    /// This many mebibytes.
    pub const fn mib(mebibytes: u64) -> Self {
        Self(mebibytes.saturating_mul(1 << 20))
    }

    /// The size in bytes.
    pub const fn bytes(self) -> u64 {
        self.0
    }
}

impl FromStr for ByteSize {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let upper = text.trim().to_ascii_uppercase();
        let bare = upper.strip_suffix("IB").or_else(|| upper.strip_suffix('B')).unwrap_or(&upper);
        let (number, shift) = UNITS
            .iter()
            .find_map(|&(unit, shift)| Some((bare.strip_suffix(unit)?, shift)))
            .unwrap_or((bare, 0));
        match number.trim().parse::<f64>() {
            Ok(number) if number >= 0.0 && number.is_finite() => {
                Ok(Self((number * (1u64 << shift) as f64) as u64))
            }
            _ => Err(Error::usage(EngineProblem::NotASize { found: text.to_owned() })),
        }
    }
}

/// Exact, in the largest unit that divides it, so that it parses back to the same size.
impl fmt::Display for ByteSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match UNITS.iter().find(|&&(_, shift)| self.0 > 0 && self.0.trailing_zeros() >= shift) {
            Some((unit, shift)) => write!(f, "{}{unit}", self.0 >> shift),
            None => write!(f, "{}", self.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_usual_spellings() {
        for text in ["256M", "256m", "256MB", "256 MiB", "0.25G", "262144K", "268435456"] {
            assert_eq!(text.parse::<ByteSize>().unwrap(), ByteSize::mib(256), "{text}");
        }
        for text in ["", "M", "-1G", "lots", "inf", "1X"] {
            assert!(text.parse::<ByteSize>().is_err(), "{text}");
        }
    }

    #[test]
    fn prints_what_it_reads() {
        for text in ["0", "1000", "64M", "1536M", "2G"] {
            assert_eq!(text.parse::<ByteSize>().unwrap().to_string(), text);
        }
    }
}
