//! A drawing as SVG.

use std::fmt::{self, Write};

use super::drawing::{
    ArrowHead, ArrowLook, BoxColours, Drawing, PALE_INK, Placed, Shape, Stroke, TEXT_SIZE,
};
use super::layout::{Path, Piece};
use crate::geometry::{Point, Size};
use crate::markup::{FONT, escaped};

impl Drawing {
    pub fn svg(&self) -> String {
        let Size { width, height } = self.size;
        let mut svg = format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0}" height="{height:.0}" viewBox="0 0 {width:.0} {height:.0}" font-family="{FONT}" font-size="{TEXT_SIZE}" text-anchor="middle">
<rect width="100%" height="100%" fill="white"/>
"#
        );
        for shape in &self.shapes {
            _ = write_shape(shape, &mut svg);
        }
        svg + "</svg>\n"
    }
}

fn write_shape(Placed { at, shape }: &Placed, svg: &mut String) -> fmt::Result {
    let Point { x, y } = *at;
    let bounds = |Size { width, height }: Size| {
        format!(r#"x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}""#)
    };
    match shape {
        Shape::Box { size, radius, colours: BoxColours { fill, outline } } => writeln!(
            svg,
            r#"<rect class="box" {} rx="{radius}" fill="{fill}" stroke="{outline}"/>"#,
            bounds(*size)
        ),
        Shape::Label { size, fill } => {
            writeln!(svg, r#"<rect class="label" {} rx="3" fill="{fill}"/>"#, bounds(*size))
        }
        Shape::Text { text, colour, is_bold } => writeln!(
            svg,
            r#"<text x="{x:.1}" y="{:.1}" fill="{colour}"{}>{}</text>"#,
            y + TEXT_SIZE / 3.0,
            if *is_bold { r#" font-weight="bold""# } else { "" },
            escaped(text)
        ),
        Shape::Arrow { path, look } => write_arrow(path, *look, *at, svg),
        Shape::Divider { width } => writeln!(
            svg,
            r#"<path d="M{x:.1} {y:.1}h{width:.1}" stroke="{PALE_INK}" stroke-dasharray="6 4"/>"#
        ),
    }
}

fn write_arrow(path: &Path, look: ArrowLook, origin: Point, svg: &mut String) -> fmt::Result {
    let text = |at: Point| format!("{:.1} {:.1}", origin.x + at.x, origin.y + at.y);
    let head = ArrowHead::of(path);
    let mut line = format!("M{}", text(path.start));
    for &Piece { controls, end } in &path.pieces[..path.pieces.len() - 1] {
        match controls {
            Some([first, second]) => {
                write!(line, "C{} {} {}", text(first), text(second), text(end))
            }
            None => write!(line, "L{}", text(end)),
        }?;
    }
    let colour = look.colour;
    let stroke = match look.stroke {
        Stroke::Plain => r#"stroke-width="1.2""#,
        Stroke::Dashed => r#"stroke-width="1.2" stroke-dasharray="5 4""#,
        Stroke::Thick => r#"stroke-width="3""#,
    };
    writeln!(
        svg,
        r#"<path class="arrow" d="{line}L{}" fill="none" stroke="{colour}" {stroke}/>"#,
        text(head.base)
    )?;
    writeln!(
        svg,
        r#"<path class="head" d="M{}L{}L{}z" fill="{}" stroke="{colour}"/>"#,
        text(head.tip),
        text(head.left),
        text(head.right),
        if look.has_hollow_head { "white" } else { colour }
    )
}
