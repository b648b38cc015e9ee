//! The diagram as SVG. layout-rs places the boxes and routes the arrows; they are drawn here.

use std::fmt::Write;

use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::{Point, Position};
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;
use mimosa_syntax::ids::IdVec;
use mimosa_syntax::program::PortKind;

use super::{BoxColours, BoxId, BoxKind, Diagram, DiagramBox};
use crate::markup::{FONT, escaped, text_width};

const TEXT_SIZE: f64 = 12.0;
const LINE_HEIGHT: f64 = 16.0;
const GAP: f64 = 38.0;
const MARGIN: f64 = 12.0;
/// Wider than this, a diagram that runs downwards is tried.
const WIDEST: f64 = 1250.0;

/// The arrows, as SVG, and the points that the picture must hold.
#[derive(Default)]
struct RoutedArrows {
    svg: String,
    points: Vec<Point>,
}

#[derive(Clone, Copy)]
struct Corners {
    top_left: Point,
    bottom_right: Point,
}

struct DiagramLayout {
    boxes: IdVec<BoxId, Corners>,
    /// As SVG.
    arrows: String,
    top_left: Point,
    size: Point,
}

impl Diagram {
    /// Beyond this many boxes and arrows, the layout takes too long and the picture helps nobody.
    pub const MOST_LAID_OUT: usize = 600;

    pub fn svg(&self) -> Option<String> {
        if self.boxes.len() + self.arrows.len() > Self::MOST_LAID_OUT {
            return None;
        }
        let across = self.lay_out(Orientation::LeftToRight);
        let down = (across.size.x > WIDEST).then(|| self.lay_out(Orientation::TopToBottom));
        let DiagramLayout { boxes, arrows, top_left, size } =
            down.filter(|down| down.size.x < across.size.x).unwrap_or(across);
        let Point { x, y } = top_left;
        let Point { x: width, y: height } = size;
        let mut svg = format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0}" height="{height:.0}" viewBox="{x:.0} {y:.0} {width:.0} {height:.0}" font-family="{FONT}" font-size="{TEXT_SIZE}" text-anchor="middle">
<rect x="{x:.0}" y="{y:.0}" width="100%" height="100%" fill="white"/>
<marker id="head" markerUnits="userSpaceOnUse" markerWidth="10" markerHeight="8" refX="9" refY="4" orient="auto-start-reverse"><path d="M0 0L10 4L0 8z" fill="#374151"/></marker>
<g fill="none" stroke="#374151" stroke-width="1.2">
{arrows}</g>
"##
        );
        for (id, own) in self.boxes.iter_enumerated() {
            own.draw(boxes[id], &mut svg);
        }
        Some(svg + "</svg>\n")
    }

    fn lay_out(&self, orientation: Orientation) -> DiagramLayout {
        let mut graph = VisualGraph::new(orientation);
        let handles: IdVec<BoxId, _> =
            self.boxes.iter().map(|own| graph.add_node(own.element(orientation))).collect();
        for arrow in &self.arrows {
            let style = match arrow.kind {
                PortKind::Plain => "",
                PortKind::Optional => r#" stroke-dasharray="5 4""#,
                PortKind::UpTo(_) => r#" stroke-width="3""#,
            };
            let styled = Arrow { properties: Some(style.into()), ..Arrow::default() };
            graph.add_edge(styled, handles[arrow.from], handles[arrow.to]);
        }
        let mut arrows = RoutedArrows::default();
        if !handles.is_empty() {
            graph.do_it(false, false, false, &mut arrows);
        }

        let corners = |&handle: &_| {
            let (top_left, bottom_right) = graph.pos(handle).bbox(false);
            Corners { top_left, bottom_right }
        };
        let boxes: IdVec<BoxId, _> = handles.iter().map(corners).collect();
        let mut points = arrows.points;
        points.extend(boxes.iter().flat_map(|corners| [corners.top_left, corners.bottom_right]));
        let extreme = |choose: fn(f64, f64) -> f64| {
            let of_two = |a: Point, b: Point| Point::new(choose(a.x, b.x), choose(a.y, b.y));
            points.iter().copied().reduce(of_two).unwrap_or(Point::zero())
        };
        let top_left = extreme(f64::min).sub(Point::splat(MARGIN));
        let size = extreme(f64::max).add(Point::splat(MARGIN)).sub(top_left);
        DiagramLayout { boxes, arrows: arrows.svg, top_left, size }
    }
}

impl DiagramBox {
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

    fn draw(&self, Corners { top_left, bottom_right }: Corners, svg: &mut String) {
        let BoxColours { fill, outline } = self.kind.colours();
        let size = bottom_right.sub(top_left);
        let centre = top_left.add(bottom_right).scale(0.5);
        let is_node = self.kind == BoxKind::Node;
        let radius = if is_node { 9 } else { 0 };
        _ = writeln!(
            svg,
            r#"<rect x="{:.1}" y="{:.1}" width="{:.1}" height="{:.1}" rx="{radius}" fill="{fill}" stroke="{outline}"/>"#,
            top_left.x, top_left.y, size.x, size.y
        );
        for (index, line) in self.lines.iter().enumerate() {
            let y =
                centre.y + LINE_HEIGHT * (index as f64 - self.lines.len() as f64 / 2.0) + TEXT_SIZE;
            let is_title = index == 0;
            let colour = if is_title { "#111827" } else { "#4b5563" };
            let weight = if is_title && is_node { "bold" } else { "normal" };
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
impl RenderBackend for RoutedArrows {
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
