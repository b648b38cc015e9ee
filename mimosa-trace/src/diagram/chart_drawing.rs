//! An automaton's picture, and the legend that explains it.

use mimosa_syntax::deeper;

use super::chart::{
    Chart, ChartState, ChartTransition, OUTER_STATE_COLOURS, STATE_COLOURS, TransitionKind,
};
use super::drawing::{ARROW_INK, ArrowLook, BoxColours, Drawing, INK, PALE_INK, Shape};
use super::layout::{BoxId, Graph, GraphArrow, GraphBox, Path, Piece};
use crate::geometry::{Point, Rectangle, Size, point};

/// Of the dot that the arrow to the first state comes from.
const START_SIZE: Size = Size { width: 10.0, height: 10.0 };
/// Wider than this, an automaton inside a state is tried downwards.
const WIDEST_INNER: f64 = 640.0;

impl Chart {
    pub fn draw(&self, widest: f64) -> Option<Drawing> {
        let contents: Vec<_> = self.states.iter().map(ChartState::draw).collect::<Option<_>>()?;
        let labels: Vec<_> = self.transitions.iter().map(ChartTransition::draw_label).collect();
        let mut graph = Graph::default();
        let sizes = contents.iter().map(|content| content.size).chain([START_SIZE]);
        graph.boxes = sizes.map(|size| GraphBox { size, is_relay: false }).collect();
        for (transition, label) in self.transitions.iter().zip(&labels) {
            graph.arrows.push(GraphArrow {
                from: BoxId::new(transition.from),
                to: BoxId::new(transition.to),
                label: Some(label.size),
            });
        }
        let start = BoxId::new(self.states.len());
        graph.arrows.push(GraphArrow { from: start, to: BoxId::new(0), label: None });
        let layout = graph.lay_out(widest)?;

        let mut drawing = Drawing::blank(layout.size);
        add_start(&mut drawing, layout.boxes[start]);
        for ((state, content), place) in self.states.iter().zip(contents).zip(layout.boxes) {
            let colours = if state.inner.is_empty() { STATE_COLOURS } else { OUTER_STATE_COLOURS };
            drawing.add_box(place, 9.0, colours);
            drawing.include_centred(content, place);
        }
        let mut transitions = self.transitions.iter().zip(labels);
        for route in layout.routes {
            let labelled = transitions.next().zip(route.label);
            let look = labelled.as_ref().map_or(ArrowLook::PLAIN, |((own, _), _)| own.look());
            drawing.add(Point::default(), Shape::Arrow { path: route.path, look });
            if let Some(((transition, label), place)) = labelled {
                let fill = transition.kind.label_fill();
                drawing.add(place.corner, Shape::Label { size: place.size, fill });
                drawing.include_centred(label, place);
            }
        }
        Some(drawing)
    }
}

fn add_start(drawing: &mut Drawing, place: Rectangle) {
    let colours = BoxColours { fill: ARROW_INK, outline: ARROW_INK };
    drawing.add_box(place, START_SIZE.width / 2.0, colours);
}

impl ChartState {
    /// What its box holds.
    fn draw(&self) -> Option<Drawing> {
        let mut regions = Vec::new();
        for chart in &self.inner {
            let title = chart.title.as_ref().map(|title| Drawing::text(title, PALE_INK, false));
            let picture = deeper(|| chart.draw(WIDEST_INNER))?;
            regions.push(Drawing::stack(title.into_iter().chain([picture]), 4.0));
        }
        let width = regions.iter().map(|region| region.size.width).fold(0.0, f64::max);
        let mut parts = vec![Drawing::text(&self.name, INK, true)];
        for (index, region) in regions.into_iter().enumerate() {
            if index > 0 {
                let mut divider = Drawing::blank(Size { width, height: 0.0 });
                divider.add(Point::default(), Shape::Divider { width });
                parts.push(divider);
            }
            parts.push(region);
        }
        Some(Drawing::stack(parts, 10.0).padded(Size { width: 14.0, height: 11.0 }))
    }
}

impl ChartTransition {
    fn draw_label(&self) -> Drawing {
        let lines = self.label.iter().map(|line| Drawing::text(line, self.look().colour, false));
        Drawing::stack(lines, 0.0).padded(Size { width: 4.0, height: 3.0 })
    }
}

pub fn legend() -> Drawing {
    let arrow = |look| {
        let size = Size { width: 34.0, height: 0.0 };
        let pieces = vec![Piece { controls: None, end: point(size.width, 0.0) }];
        let mut drawing = Drawing::blank(size);
        let path = Path { start: Point::default(), pieces };
        drawing.add(Point::default(), Shape::Arrow { path, look });
        drawing
    };
    let entry = |sample, text| Drawing::row([sample, Drawing::text(text, PALE_INK, false)], 4.0);
    let mut start = Drawing::blank(START_SIZE);
    add_start(&mut start, Rectangle { corner: Point::default(), size: START_SIZE });
    let timing = [
        entry(arrow(TransitionKind::Unless.look()), "unless: in this cycle"),
        entry(arrow(TransitionKind::Until.look()), "until: in the next cycle"),
    ];
    let targets = [
        entry(start, "start"),
        entry(arrow(ArrowLook::PLAIN), "restart"),
        entry(arrow(ArrowLook { has_hollow_head: true, ..ArrowLook::PLAIN }), "resume"),
    ];
    Drawing::stack([Drawing::row(timing, 20.0), Drawing::row(targets, 20.0)], 4.0)
}
