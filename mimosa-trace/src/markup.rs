//! What plots and diagrams share: text that stays text, its font, and PNG files.

use std::io::{self, Write};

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

/// Likewise, but it keeps the end, where names that begin alike differ.
pub fn abridged(text: &str, most: usize) -> String {
    let whole: Vec<_> = shortened(text, usize::MAX).chars().collect();
    if whole.len() <= most {
        return whole.into_iter().collect();
    }
    let tail = most / 4;
    whole[..most - tail - 1].iter().chain(&['…']).chain(&whole[whole.len() - tail..]).collect()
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

/// `bytes` are red, green and blue, row by row.
pub fn write_png(bytes: &[u8], width: u32, height: u32, out: impl Write) -> io::Result<()> {
    let mut encoder = png::Encoder::new(out, width, height);
    encoder.set_color(png::ColorType::Rgb);
    // Most rows are like the one above, so a search for better would gain little.
    encoder.set_filter(png::Filter::Up);
    encoder.set_deflate_compression(png::DeflateCompression::Level(2));
    let mut writer = encoder.write_header()?;
    writer.write_image_data(bytes)?;
    Ok(writer.finish()?)
}
