//! The colours of plots.

use plotters::style::RGBColor;

/// Blue and orange stay apart under every common colour blindness.
pub const BLUE: RGBColor = RGBColor(0, 104, 173);
pub const ORANGE: RGBColor = RGBColor(224, 116, 0);
pub const PALE_ORANGE: RGBColor = RGBColor(250, 186, 110);
pub const INK: RGBColor = RGBColor(17, 24, 39);
pub const MUTED: RGBColor = RGBColor(91, 99, 112);
pub const IDLE: RGBColor = RGBColor(140, 147, 158);
pub const GRID: RGBColor = RGBColor(226, 229, 234);
pub const STRIPE: RGBColor = RGBColor(246, 247, 249);
pub const ALARM: RGBColor = RGBColor(200, 20, 50);

const DISTINCT: [RGBColor; 8] = [
    BLUE,
    ORANGE,
    RGBColor(0, 150, 110),
    RGBColor(170, 60, 150),
    RGBColor(90, 185, 235),
    RGBColor(125, 75, 30),
    RGBColor(175, 170, 20),
    RGBColor(240, 140, 180),
];

/// From dark to light, so that the order of many curves shows.
const RAMP: [RGBColor; 4] =
    [RGBColor(60, 20, 110), BLUE, RGBColor(30, 170, 120), RGBColor(235, 190, 20)];

/// For one of `count` curves.
pub fn nth(index: usize, count: usize) -> RGBColor {
    if count <= DISTINCT.len() {
        return DISTINCT[index];
    }
    let position = (index * (RAMP.len() - 1)) as f64 / (count - 1) as f64;
    let before = (position as usize).min(RAMP.len() - 2);
    blend(RAMP[before], RAMP[before + 1], position - before as f64)
}

pub fn pale(colour: RGBColor) -> RGBColor {
    blend(colour, RGBColor(255, 255, 255), 0.65)
}

fn blend(from: RGBColor, to: RGBColor, share: f64) -> RGBColor {
    let part = |from: u8, to: u8| (f64::from(from) * (1.0 - share) + f64::from(to) * share) as u8;
    RGBColor(part(from.0, to.0), part(from.1, to.1), part(from.2, to.2))
}

pub fn css(RGBColor(red, green, blue): RGBColor) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}
