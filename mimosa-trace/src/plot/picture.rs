//! The plot as an SVG or PNG file.

use std::io::{self, Write};

use plotters::prelude::*;

use super::Plot;
use super::canvas::{Canvas, SCALE};
use super::painter::{self, WIDTH};
use crate::markup::write_png;

impl Plot {
    /// The width and height, as plotters takes them.
    fn pixels(&self) -> (u32, u32) {
        ((WIDTH * SCALE) as u32, (painter::height(self) * SCALE) as u32)
    }

    pub fn svg(&self, mut out: impl Write) -> io::Result<()> {
        let (width, height) = self.pixels();
        let mut svg = String::new();
        let area = SVGBackend::with_string(&mut svg, (width, height)).into_drawing_area();
        painter::paint(self, Canvas { area, is_bitmap: false });
        let size = |scale: f64| {
            format!(
                r#"width="{}" height="{}""#,
                f64::from(width) / scale,
                f64::from(height) / scale
            )
        };
        let shown_size = format!(r#"{} stroke-linejoin="round""#, size(SCALE));
        out.write_all(svg.replacen(&size(1.0), &shown_size, 1).as_bytes())?;
        out.flush()
    }

    pub fn png(&self, mut out: impl Write) -> io::Result<()> {
        let (width, height) = self.pixels();
        let mut bytes = vec![0; 3 * width as usize * height as usize];
        let area = BitMapBackend::with_buffer(&mut bytes, (width, height)).into_drawing_area();
        painter::paint(self, Canvas { area, is_bitmap: true });
        write_png(&bytes, width, height, &mut out)?;
        out.flush()
    }
}
