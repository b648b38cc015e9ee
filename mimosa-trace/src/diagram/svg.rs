//! The diagram as SVG. layout-rs places the boxes and routes the arrows; they are drawn here.

use std::fmt::Write;

use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::{Point, Position};
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

use super::{Block, Diagram, Role};
use crate::markup::{FONT, escaped, text_width};

const TEXT_SIZE: f64 = 12.0;
const LINE_HEIGHT: f64 = 16.0;
const GAP: f64 = 38.0;
const MARGIN: f64 = 12.0;
/// Wider than this, a diagram that runs downwards is tried.
const WIDEST: f64 = 1250.0;

/// The arrows, as SVG, and the points that the picture must hold.
#[derive(Default)]
struct Arrows {
    svg: String,
    points: Vec<Point>,
}

struct Placed {
    /// The corners of each block.
    boxes: Vec<(Point, Point)>,
    arrows: String,
    corner: Point,
    size: Point,
}

impl Diagram {
    /// Beyond this many boxes and arrows, the layout takes too long and the picture helps nobody.
    pub const MOST_LAID_OUT: usize = 600;

    pub fn svg(&self) -> Option<String> {
        if self.blocks.len() + self.wires.len() > Self::MOST_LAID_OUT {
            return None;
        }
        let across = self.place(Orientation::LeftToRight);
        let down = (across.size.x > WIDEST).then(|| self.place(Orientation::TopToBottom));
        let Placed { boxes, arrows, corner, size } =
            down.filter(|down| down.size.x < across.size.x).unwrap_or(across);
        let ((x, y), (width, height)) = ((corner.x, corner.y), (size.x, size.y));
        let mut svg = format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0}" height="{height:.0}" viewBox="{x:.0} {y:.0} {width:.0} {height:.0}" font-family="{FONT}" font-size="{TEXT_SIZE}" text-anchor="middle">
<rect x="{x:.0}" y="{y:.0}" width="100%" height="100%" fill="white"/>
<marker id="head" markerUnits="userSpaceOnUse" markerWidth="10" markerHeight="8" refX="9" refY="4" orient="auto-start-reverse"><path d="M0 0L10 4L0 8z" fill="#374151"/></marker>
<g fill="none" stroke="#374151" stroke-width="1.2">
{arrows}</g>
"##
        );
        self.blocks.iter().zip(boxes).for_each(|(block, corners)| block.draw(corners, &mut svg));
        Some(svg + "</svg>\n")
    }

    fn place(&self, orientation: Orientation) -> Placed {
        let (mut graph, mut arrows) = (VisualGraph::new(orientation), Arrows::default());
        let handles: Vec<_> =
            self.blocks.iter().map(|block| graph.add_node(block.element(orientation))).collect();
        for wire in &self.wires {
            let style = if wire.is_optional {
                r#" stroke-dasharray="5 4""#
            } else if wire.is_up_to {
                r#" stroke-width="3""#
            } else {
                ""
            };
            graph.add_edge(
                Arrow { properties: Some(style.into()), ..Arrow::default() },
                handles[wire.from],
                handles[wire.to],
            );
        }
        if !handles.is_empty() {
            graph.do_it(false, false, false, &mut arrows);
        }
        let boxes: Vec<_> = handles.iter().map(|&handle| graph.pos(handle).bbox(false)).collect();
        let points =
            || boxes.iter().flat_map(|&(from, to)| [from, to]).chain(arrows.points.iter().copied());
        let extreme = |of: fn(f64, f64) -> f64| {
            points().reduce(|a, b| Point::new(of(a.x, b.x), of(a.y, b.y))).unwrap_or(Point::zero())
        };
        let corner = extreme(f64::min).sub(Point::splat(MARGIN));
        Placed {
            corner,
            size: extreme(f64::max).add(Point::splat(MARGIN)).sub(corner),
            boxes,
            arrows: arrows.svg,
        }
    }
}

impl Block {
    fn element(&self, orientation: Orientation) -> Element {
        // The title may be bold, and a viewer's font wider.
        let widths = self.lines.iter().enumerate().map(|(index, line)| {
            text_width(line, TEXT_SIZE) * if index == 0 { 1.14 } else { 1.07 }
        });
        let size = Point::new(
            widths.fold(0.0, f64::max) + 16.0,
            LINE_HEIGHT * self.lines.len() as f64 + 10.0,
        );
        let mut element =
            Element::create(ShapeKind::new_box(""), StyleAttr::simple(), orientation, size);
        element.pos = Position::new(Point::zero(), size, Point::zero(), Point::splat(GAP));
        element
    }

    fn draw(&self, (from, to): (Point, Point), svg: &mut String) {
        let ([fill, outline], size, centre) =
            (self.role.colours(), to.sub(from), from.add(to).scale(0.5));
        let (radius, weight) = if self.role == Role::Node { (9, "bold") } else { (0, "normal") };
        _ = writeln!(
            svg,
            r#"<rect x="{:.1}" y="{:.1}" width="{:.1}" height="{:.1}" rx="{radius}" fill="{fill}" stroke="{outline}"/>"#,
            from.x, from.y, size.x, size.y
        );
        for (index, line) in self.lines.iter().enumerate() {
            let y =
                centre.y + LINE_HEIGHT * (index as f64 - self.lines.len() as f64 / 2.0) + TEXT_SIZE;
            let (colour, weight) =
                if index == 0 { ("#111827", weight) } else { ("#4b5563", "normal") };
            _ = writeln!(
                svg,
                r#"<text x="{:.1}" y="{y:.1}" fill="{colour}" font-weight="{weight}">{}</text>"#,
                centre.x,
                escaped(line)
            );
        }
    }
}

/// Only the arrows are taken from the crate.
impl RenderBackend for Arrows {
    /// `path` has the start and its control point, and then each further point after its control point.
    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        (is_reversed, _): (bool, bool),
        _: &StyleAttr,
        style: Option<String>,
        _: &str,
    ) {
        let points = path.iter().flat_map(|&(first, second)| [first, second]);
        let commands = ["M", "C", " ", " "].into_iter().chain(["S", " "].into_iter().cycle());
        let data: String = commands
            .zip(points.clone())
            .map(|(command, point)| format!("{command}{:.1} {:.1}", point.x, point.y))
            .collect();
        let end = if is_reversed { "start" } else { "end" };
        _ = writeln!(
            self.svg,
            r#"<path d="{data}" marker-{end}="url(#head)"{}/>"#,
            style.unwrap_or_default()
        );
        self.points.extend(points);
    }

    fn draw_rect(
        &mut self,
        _: Point,
        _: Point,
        _: &StyleAttr,
        _: Option<String>,
        _: Option<ClipHandle>,
    ) {
    }

    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_text(&mut self, _: Point, _: &str, _: &StyleAttr) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}
