//! The list of measures, and what each is made from.

use std::fmt;
use std::ops::BitOr;
use std::str::FromStr;

use crate::error::choose;
use crate::{Error, Problem};

/// A way to score how similar two entities are. A higher score is always more similar.
///
/// Below, `w` is the number of records that hold both entities, `t` the number of other entities in
/// those records, and `c` the number of neighbours that the two have in common. An entity is in `f`
/// records and has `d` neighbours, and its pair counts add up to `s`. There are `M` records and `V`
/// entities.
///
/// ```
/// use egosim::Measure;
///
/// assert_eq!("ego-strict".parse::<Measure>()?, Measure::EgoStrict);
/// assert_eq!(Measure::AdamicAdar.to_string(), "adamic-adar");
/// # Ok::<(), egosim::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Measure {
    /// `w`.
    Count,
    /// `t`.
    Thirds,
    /// `(t + 1) V / (d_a d_b)`, or 0 if `w` is: the definition in the paper's text.
    #[default]
    Ego,
    /// `t V / (d_a d_b)`: the paper's Algorithm 1.
    EgoStrict,
    /// [`Ego`](Self::Ego), with each link weighing `log2(1 + its count)`.
    EgoWeighted,
    /// `max(w / s_a, w / s_b)`.
    Rss,
    /// `c`.
    Cn,
    /// `c / (d_a + d_b - c)`.
    Jaccard,
    /// `c / sqrt(d_a d_b)`.
    Salton,
    /// `c / min(d_a, d_b)`.
    Hpi,
    /// `c / max(d_a, d_b)`.
    Hdi,
    /// The cosine of word2vec vectors, which must have been trained into the index.
    W2v,
    /// The sum of `1 / ln d` over common neighbours.
    AdamicAdar,
    /// The sum of `1 / d` over common neighbours.
    ResourceAllocation,
    /// `w M / (f_a f_b)`.
    Lift,
    /// `ln(lift) / ln(M / w)`, from -1 to 1.
    Npmi,
    /// `w / sqrt(f_a f_b)`.
    Ochiai,
    /// `w / (f_a + f_b - w)`.
    RecordJaccard,
    /// Dunning's G², negated when the two meet less often than chance.
    Llr,
    /// How far the two meet each other, and the same partners, more often than chance, weighed by the
    /// records that show it; from 0 to 1. A later release may improve its formula.
    Blend,
}

impl Measure {
    /// Every measure. A later release may add to it.
    pub const ALL: &'static [Self] = &[
        Self::Count,
        Self::Thirds,
        Self::Ego,
        Self::EgoStrict,
        Self::EgoWeighted,
        Self::Rss,
        Self::Cn,
        Self::Jaccard,
        Self::Salton,
        Self::Hpi,
        Self::Hdi,
        Self::W2v,
        Self::AdamicAdar,
        Self::ResourceAllocation,
        Self::Lift,
        Self::Npmi,
        Self::Ochiai,
        Self::RecordJaccard,
        Self::Llr,
        Self::Blend,
    ];

    /// The name that the command line and the tables use.
    pub fn name(self) -> &'static str {
        self.entry().0
    }

    /// What it is, in one line.
    pub fn description(self) -> &'static str {
        self.entry().1
    }

    pub(super) fn terms(self) -> Terms {
        self.entry().2
    }

    fn entry(self) -> (&'static str, &'static str, Terms) {
        use Terms as T;
        let common = T::COMMON | T::DEGREES;
        match self {
            Self::Count => ("count", "records that hold both", T::NONE),
            Self::Thirds => ("thirds", "other entities in the records that hold both", T::THIRDS),
            Self::Ego => ("ego", "links in the ego network, against both degrees", T::THIRDS | T::DEGREES),
            Self::EgoStrict => ("ego-strict", "ego, without the pair's own link", T::THIRDS | T::DEGREES),
            Self::EgoWeighted => {
                ("ego-weighted", "ego, with links weighed by their counts", T::THIRDS | T::DAMPED)
            }
            Self::Rss => ("rss", "the pair's share of the weaker entity's links", T::STRENGTHS),
            Self::Cn => ("cn", "common neighbours", common),
            Self::Jaccard => ("jaccard", "common neighbours over all neighbours of either", common),
            Self::Salton => ("salton", "common neighbours over the degrees' geometric mean", common),
            Self::Hpi => ("hpi", "common neighbours over the smaller degree", common),
            Self::Hdi => ("hdi", "common neighbours over the larger degree", common),
            Self::W2v => ("w2v", "cosine of word2vec vectors; run `embed` first", T::VECTORS),
            Self::AdamicAdar => ("adamic-adar", "common neighbours, each 1 / ln(degree)", common | T::RARITY),
            Self::ResourceAllocation => {
                ("resource-allocation", "common neighbours, each 1 / degree", common | T::RARITY)
            }
            Self::Lift => ("lift", "count over what chance would give", T::FREQUENCIES),
            Self::Npmi => ("npmi", "normalised pointwise mutual information", T::FREQUENCIES),
            Self::Ochiai => ("ochiai", "cosine of the two sets of records", T::FREQUENCIES),
            Self::RecordJaccard => {
                ("record-jaccard", "records with both over records with either", T::FREQUENCIES)
            }
            Self::Llr => ("llr", "signed log-likelihood ratio, Dunning's G²", T::FREQUENCIES),
            Self::Blend => (
                "blend",
                "meeting each other, and the same partners, beyond chance",
                T::PROFILES | T::STRENGTHS | T::DEGREES,
            ),
        }
    }

    /// Every measure that needs no training. A later release may add to it.
    pub fn untrained() -> Vec<Self> {
        Self::ALL.iter().copied().filter(|&measure| measure != Self::W2v).collect()
    }

    /// Whether its scores are whole numbers.
    pub fn is_count(self) -> bool {
        matches!(self, Self::Count | Self::Thirds | Self::Cn)
    }

    /// Whether it is made from the two sets of neighbours alone, whether or not the two ever met.
    pub(crate) fn compares_neighbours(self) -> bool {
        self.terms().has(Terms::COMMON)
    }
}

impl fmt::Display for Measure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Measure {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        if name.eq_ignore_ascii_case("cosine") {
            return Err(Error::usage(Problem::TwoCosines));
        }
        choose("measure", name, &Vec::from_iter(Self::ALL.iter().map(|&measure| (measure.name(), measure))))
    }
}

/// A set of the terms that cost something to get. Counts come with every row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Terms(u16);

impl Terms {
    const NONE: Self = Self(0);
    pub(super) const FREQUENCIES: Self = Self(1);
    pub(super) const DEGREES: Self = Self(1 << 1);
    pub(super) const STRENGTHS: Self = Self(1 << 2);
    pub(super) const DAMPED: Self = Self(1 << 3);
    pub(super) const VECTORS: Self = Self(1 << 4);
    /// The number of common neighbours.
    pub(super) const COMMON: Self = Self(1 << 5);
    /// The sums of their rarities, which come only with their number.
    pub(super) const RARITY: Self = Self(1 << 6);
    pub(super) const PROFILES: Self = Self(1 << 7);
    pub(super) const THIRDS: Self = Self(1 << 8);
    /// Those that take both rows of a pair, and the degrees.
    pub(super) const OVERLAP: Self = Self(Self::COMMON.0 | Self::PROFILES.0);

    pub(super) fn of(measures: &[Measure]) -> Self {
        measures.iter().fold(Self::NONE, |terms, measure| terms | measure.terms())
    }

    /// Whether it holds any of `other`.
    #[inline]
    pub(super) fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Terms {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
