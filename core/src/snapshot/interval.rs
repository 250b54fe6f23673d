//! Intervals of natural numbers: the paper's cardinalities, and every other quantity in a snapshot.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Serialize};

/// The numbers from `low` to `high`. In JSON it is `[low, high]`, with `null` for no upper bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "(u64, Option<u64>)", into = "(u64, Option<u64>)")]
pub struct Interval {
    /// The least value.
    pub low: u64,
    /// The greatest value, if there is one.
    pub high: Option<u64>,
}

impl Interval {
    /// Exactly nothing.
    pub const ZERO: Interval = Interval::exactly(0);

    /// One value.
    pub const fn exactly(value: u64) -> Interval {
        Interval { low: value, high: Some(value) }
    }

    /// The values from `low` to `high`.
    pub const fn between(low: u64, high: u64) -> Interval {
        Interval { low, high: Some(high) }
    }

    /// The one value that it holds, if it holds only one.
    pub fn exact(self) -> Option<u64> {
        self.high.filter(|&high| high == self.low)
    }

    /// The number to rank and draw by: the upper bound, or the lower one when there is no upper.
    pub fn peak(self) -> u64 {
        self.high.unwrap_or(self.low)
    }

    /// Whether every value of `other` is in this interval.
    pub fn covers(self, other: Interval) -> bool {
        self.low <= other.low && self.high.is_none_or(|high| other.high.is_some_and(|other| other <= high))
    }

    /// The least interval that covers both.
    pub fn join(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.zip(other.high).map(|(a, b)| a.max(b)) }
    }

    pub(crate) fn is_zero(&self) -> bool {
        *self == Interval::ZERO
    }
}

impl Default for Interval {
    fn default() -> Interval {
        Interval::ZERO
    }
}

impl std::ops::Add for Interval {
    type Output = Interval;

    fn add(self, other: Interval) -> Interval {
        let high = self.high.zip(other.high).and_then(|(a, b)| a.checked_add(b));
        Interval { low: self.low.saturating_add(other.low), high }
    }
}

impl std::ops::AddAssign<u64> for Interval {
    #[inline]
    fn add_assign(&mut self, value: u64) {
        *self = *self + Interval::exactly(value);
    }
}

impl std::iter::Sum for Interval {
    fn sum<I: Iterator<Item = Interval>>(intervals: I) -> Interval {
        intervals.fold(Interval::ZERO, |sum, interval| sum + interval)
    }
}

impl TryFrom<(u64, Option<u64>)> for Interval {
    type Error = &'static str;

    fn try_from((low, high): (u64, Option<u64>)) -> Result<Interval, Self::Error> {
        if high.is_some_and(|high| high < low) {
            Err("an interval ends below its start")
        } else if high.unwrap_or(low) > 1 << 48 {
            // Sums and percentages of what is left cannot overflow.
            Err("an interval is beyond any heap")
        } else {
            Ok(Interval { low, high })
        }
    }
}

impl From<Interval> for (u64, Option<u64>) {
    fn from(interval: Interval) -> Self {
        (interval.low, interval.high)
    }
}

impl JsonSchema for Interval {
    fn schema_name() -> Cow<'static, str> {
        "Interval".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        <(u64, Option<u64>)>::json_schema(generator)
    }
}
