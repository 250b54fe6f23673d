//! Tells a quantity that keeps growing from one that churns, jumps once, or levels off.

/// The fewest snapshots that show a trend.
pub const MIN_SERIES: usize = 3;
/// The least growth from one heap to the next, in bytes, that is worth a look.
pub(crate) const LEAST_PACE: f64 = 1_000.0;
/// The same where growth is common without a leak, as in the JDK's own tables while code is loaded and linked.
pub(crate) const LEAST_DOUBTFUL_PACE: f64 = 32_000.0;
/// So many new elements from one heap to the next are more than a few.
pub(crate) const LEAST_ELEMENTS: f64 = 4.0;

/// A step counts as a rise from this part of the average step.
const RISE: f64 = 0.2;
/// Growth has levelled off when its pace in the last third is below this part of the average.
const LEVEL: f64 = 0.35;
/// Growth below this part of the starting value is drift.
const DRIFT: f64 = 0.01;
/// No dip may undo more than this part of the whole growth.
const DIP: f64 = 0.25;

/// Whether `values` rise in most steps, are still rising at the end, and never fall far.
pub(crate) fn keeps_growing(values: &[f64]) -> bool {
    // What starts late is judged from its start.
    let start = values.iter().position(|&value| value > 0.0).map_or(0, |first| first.saturating_sub(1));
    let values = &values[start..];
    let [first, _, .., last] = *values else { return false };
    let steps: Vec<f64> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let growth = last - first;
    let rise = RISE * growth / steps.len() as f64;
    let rises = steps.iter().filter(|&&step| step >= rise).count();
    let deepest_dip = steps.iter().fold(0.0, |deepest: f64, step| deepest.max(-step));
    // A buffer that doubles stands still in between, so without any dip fewer rises will do.
    let needed = if deepest_dip == 0.0 { steps.len().div_ceil(2) } else { (3 * steps.len()).div_ceil(4) };
    growth > DRIFT * first && rises >= needed.max(2) && deepest_dip <= DIP * growth && momentum(values) >= LEVEL
}

/// The pace of growth in the last third of `values`, as a part of the pace over all of them.
pub(crate) fn momentum(values: &[f64]) -> f64 {
    let (steps, late_steps) = (values.len() - 1, (values.len() - 1).div_ceil(3));
    pace(&values[steps - late_steps..]) / pace(values)
}

/// The average growth from one of `values` to the next.
pub(crate) fn pace(values: &[f64]) -> f64 {
    growth(values) / (values.len() - 1) as f64
}

/// The last of `values` less the first.
pub(crate) fn growth(values: &[f64]) -> f64 {
    values.last().zip(values.first()).map_or(0.0, |(last, first)| last - first)
}

#[cfg(test)]
mod tests {
    use super::keeps_growing;

    fn grows(values: &[u32]) -> bool {
        keeps_growing(&values.iter().map(|&value| value.into()).collect::<Vec<f64>>())
    }

    #[test]
    fn steady_noisy_late_and_doubling_growth_all_count() {
        assert!(grows(&[100, 200, 300]));
        assert!(grows(&[100, 220, 210, 330, 450, 560]));
        assert!(grows(&[0, 0, 0, 0, 0, 0, 10, 20]));
        assert!(grows(&[16, 32, 32, 64, 64, 128]));
    }

    #[test]
    fn churn_a_jump_a_plateau_and_drift_do_not() {
        assert!(!grows(&[100, 300, 120, 310, 330]));
        assert!(!grows(&[100, 101, 5000]));
        assert!(!grows(&[0, 0, 5000]));
        assert!(!grows(&[0, 52, 1091]));
        assert!(!grows(&[0, 983, 1010]));
        assert!(!grows(&[100, 500, 900, 1000, 1000, 1000]));
        assert!(!grows(&[100_000, 100_010, 100_020]));
        assert!(!grows(&[100, 200]));
    }
}
