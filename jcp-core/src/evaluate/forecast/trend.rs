//! Continues a count from a few samples of it, always at the slowest rate that they allow.

/// Four steps show whether a rate is steady, rises evenly or multiplies.
pub(super) const SAMPLES: usize = 5;

/// A polynomial can look exponential for a few steps, but not with such an even factor.
const MIN_FACTOR: f64 = 1.3;
const FACTOR_TOLERANCE: f64 = 1.15;

/// How a count goes on from its last sample.
#[derive(Clone, Copy)]
pub(super) struct Trend {
    count: f64,
    /// How much the last iteration has added, at least.
    step: f64,
    /// What each iteration adds to the step.
    rise: f64,
    /// What each iteration multiplies the step by.
    factor: f64,
}

impl Trend {
    pub fn of(samples: [usize; SAMPLES]) -> Self {
        let [a, b, c, d, count] = samples.map(|sample| sample as f64);
        let [first, second, third, last] = [b - a, c - b, d - c, count - d];
        let steady =
            Self { count, step: first.min(second).min(third).min(last), rise: 0.0, factor: 1.0 };
        if steady.step <= 0.0 || last < first {
            return Self { step: 0.0, ..steady };
        }

        let factors = [second / first, third / second, last / third];
        let factor = factors[0].min(factors[1]).min(factors[2]);
        if factor >= MIN_FACTOR && factors.iter().all(|other| *other <= factor * FACTOR_TOLERANCE) {
            return Self { step: last, factor, ..steady };
        }
        Self { rise: (second - first).min(third - second).min(last - third).max(0.0), ..steady }
    }

    /// The least that the count is after one more iteration.
    pub fn next(self) -> usize {
        (self.count + self.step) as usize
    }

    pub fn is_exponential(self) -> bool {
        self.factor > 1.0
    }

    /// After how many more iterations the count is above `bound`. `None` if it does not rise.
    pub fn iterations_to_pass(self, bound: usize) -> Option<usize> {
        let missing = (bound as f64 - self.count).max(0.0);
        let iterations = match self {
            _ if self.step <= 0.0 => return None,
            Self { step, factor, .. } if self.is_exponential() => {
                (1.0 + missing * (factor - 1.0) / (step * factor)).log(factor)
            }
            Self { step, rise, .. } if rise > 0.0 => {
                ((step * step + 2.0 * rise * missing).sqrt() - step) / rise
            }
            Self { step, .. } => missing / step,
        };
        Some((iterations as usize).saturating_add(1))
    }
}

#[cfg(test)]
mod tests {
    use super::Trend;

    #[test]
    fn a_count_is_never_forecast_to_pass_its_bound_too_early() {
        let counts: [fn(u32) -> usize; 5] = [
            |n| 7 * n as usize,
            |n| (n as usize).pow(2),
            |n| (n as usize).pow(4),
            |n| 2_usize.pow(n) + 100,
            |n| 3_usize.pow(n) + 5 * n as usize,
        ];
        for count in counts {
            let passed_at = (0..).find(|&n| count(n) > 1_000_000).unwrap();
            let trend = Trend::of([3, 4, 5, 6, 7].map(count));
            assert!(7 + trend.iterations_to_pass(1_000_000).unwrap() >= passed_at as usize);
        }
        assert_eq!(Trend::of([8, 16, 32, 64, 128]).iterations_to_pass(1000), Some(3));
        assert_eq!(Trend::of([0, 9, 17, 24, 30]).iterations_to_pass(1000), None);
    }
}
