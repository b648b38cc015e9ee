//! Text that stays text in pictures and pages.

use mimosa_syntax::text::printable;

/// At most `most` characters, all of which XML allows.
pub fn shortened(text: &str, most: usize) -> String {
    let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], " ");
    if text.chars().count() <= most {
        text
    } else {
        text.chars().take(most - 1).chain(['…']).collect()
    }
}

/// For XML and HTML.
pub fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// The font that PNG files are drawn with, and then ones as wide or narrower.
pub const FONT: &str = "DejaVu Sans, Verdana, sans-serif";

/// A font of `size` pixels, as plotters measures it.
pub fn font(size: f64) -> plotters::style::FontDesc<'static> {
    use plotters::style::{FontStyle, IntoFont, register_font};

    static REGISTERED: std::sync::Once = std::sync::Once::new();
    REGISTERED.call_once(|| {
        assert!(register_font(FONT, FontStyle::Normal, dejavu::sans::regular()).is_ok())
    });
    (FONT, size * 1.24).into_font()
}

pub fn text_width(text: &str, size: f64) -> f64 {
    font(size).box_size(text).map_or(0, |(width, _)| width).into()
}
