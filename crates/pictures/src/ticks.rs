//! Round numbers along an axis.

use crate::view::{View, wrapped_longitude};

/// An axis has at least this many steps between ticks.
const MIN_STEPS: f64 = 4.0;
/// The next larger step is at most 2.5 times as long, so no axis has more ticks than this.
const MAX_TICKS: i32 = 12;
/// From a step of 10 to this power, or to its negative, plain numbers would be too long.
const MIN_SCIENTIFIC_POWER: f64 = 6.0;
/// An `f64` has no more decimals that mean anything.
const MAX_DECIMALS: usize = 16;

pub struct Tick {
    pub text: String,
    /// How far along the axis it is, from 0 at the low end to 1.
    pub share: f64,
}

/// The ticks of an axis. Their step is 1, 2 or 5 times a power of ten.
pub fn along(view: &View, axis: usize) -> Vec<Tick> {
    let [min, max] = view.ends(axis);
    let length = view.length(axis);
    let power = (length / MIN_STEPS).log10().floor();
    let steps = [5.0, 2.0, 1.0].map(|digit| digit * 10f64.powf(power));
    let step = steps.into_iter().find(|step| MIN_STEPS * step <= length).unwrap_or(length);
    let first = (min / step).ceil();
    let tick_at = |x: f64| {
        let text = if view.is_geographic {
            spell_degrees(x, axis, power)
        } else {
            spell_number(x, min.abs().max(max.abs()), power)
        };
        Tick { text, share: (x - min) / length }
    };
    // Adding 0 turns −0 into 0.
    let values = (0..MAX_TICKS).map(|i| (first + f64::from(i)) * step + 0.0);
    values.filter(|&x| x <= max).map(tick_at).collect()
}

/// Spells a longitude on axis 0 or a latitude on axis 1, down to the digit for 10 to the `power`.
fn spell_degrees(x: f64, axis: usize, power: f64) -> String {
    let degrees = if axis == 0 { wrapped_longitude(x) } else { x };
    let [negative, positive] = [["W", "E"], ["S", "N"]][axis];
    let side = if degrees % 180.0 == 0.0 {
        ""
    } else if degrees < 0.0 {
        negative
    } else {
        positive
    };
    format!("{:.*}°{side}", decimals_for(power), degrees.abs())
}

/// Spells a number down to the digit for 10 to the `power`, on an axis whose magnitudes reach `largest`.
fn spell_number(x: f64, largest: f64, power: f64) -> String {
    if power.abs() < MIN_SCIENTIFIC_POWER {
        return format!("{x:.*}", decimals_for(power));
    }
    let decimals = (largest.log10().floor() - power) as usize;
    format!("{x:.*e}", decimals.min(MAX_DECIMALS))
}

/// The number of decimals that show the digit for 10 to the `power`.
fn decimals_for(power: f64) -> usize {
    (-power).max(0.0) as usize
}
