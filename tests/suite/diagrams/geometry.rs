//! Reads back where a diagram's SVG puts things.

use roxmltree::Node;

#[derive(Clone, Copy, Debug)]
struct Point {
    x: f64,
    y: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Extent {
    least: Point,
    most: Point,
}

pub struct Arrow {
    /// No more than a few pixels apart.
    points: Vec<Point>,
    is_dashed: bool,
    is_hollow: bool,
    label: Option<Extent>,
}

struct Text {
    at: Point,
    content: String,
}

pub struct Picture {
    whole: Extent,
    /// The outer before the inner.
    pub boxes: Vec<Extent>,
    pub labels: Vec<Extent>,
    pub arrows: Vec<Arrow>,
    texts: Vec<Text>,
}

fn number(node: Node, key: &str) -> f64 {
    node.attribute(key).map_or(0.0, |text| text.parse().unwrap())
}

impl Extent {
    fn of(node: Node) -> Self {
        let least = Point { x: number(node, "x"), y: number(node, "y") };
        let most =
            Point { x: least.x + number(node, "width"), y: least.y + number(node, "height") };
        Self { least, most }
    }

    /// Whether the point is inside, or no further outside than `margin`.
    fn holds(&self, point: Point, margin: f64) -> bool {
        (self.least.x - margin..=self.most.x + margin).contains(&point.x)
            && (self.least.y - margin..=self.most.y + margin).contains(&point.y)
    }

    fn encloses(&self, other: &Self) -> bool {
        self.holds(other.least, -1.0) && self.holds(other.most, -1.0)
    }

    fn touches(&self, other: &Self) -> bool {
        self.least.x <= other.most.x
            && other.least.x <= self.most.x
            && self.least.y <= other.most.y
            && other.least.y <= self.most.y
    }
}

/// The point at `share` of the way along a Bézier curve of any degree.
fn along(mut controls: Vec<Point>, share: f64) -> Point {
    while controls.len() > 1 {
        let between = |[a, b]: &[Point; 2]| Point {
            x: a.x + (b.x - a.x) * share,
            y: a.y + (b.y - a.y) * share,
        };
        controls = controls.array_windows().map(between).collect();
    }
    controls[0]
}

fn points_of(path: &str) -> Vec<Point> {
    let mut points: Vec<Point> = Vec::new();
    for piece in path.split(['M', 'L', 'C']).skip(1) {
        let numbers: Vec<f64> = piece.split(' ').map(|text| text.parse().unwrap()).collect();
        let own = numbers.chunks(2).map(|pair| Point { x: pair[0], y: pair[1] });
        let controls: Vec<_> = points.last().copied().into_iter().chain(own).collect();
        let lengths = controls.array_windows().map(|[a, b]| (a.x - b.x).hypot(a.y - b.y));
        let steps = (lengths.sum::<f64>() / 8.0) as u32 + 2;
        points.extend(
            (1..=steps).map(|step| along(controls.clone(), f64::from(step) / f64::from(steps))),
        );
    }
    points
}

impl Picture {
    pub fn of(svg: &str) -> Self {
        let document = roxmltree::Document::parse(svg).unwrap();
        let mut picture = Self {
            whole: Extent::of(document.root_element()),
            boxes: Vec::new(),
            labels: Vec::new(),
            arrows: Vec::new(),
            texts: Vec::new(),
        };
        for node in document.root_element().children() {
            let latest_arrow = picture.arrows.last_mut();
            match node.attribute("class") {
                Some("box") => picture.boxes.push(Extent::of(node)),
                Some("arrow") => picture.arrows.push(Arrow {
                    points: points_of(node.attribute("d").unwrap()),
                    is_dashed: node.has_attribute("stroke-dasharray"),
                    is_hollow: false,
                    label: None,
                }),
                Some("head") => {
                    latest_arrow.unwrap().is_hollow = node.attribute("fill") == Some("white")
                }
                Some("label") => {
                    picture.labels.push(Extent::of(node));
                    latest_arrow.into_iter().for_each(|arrow| arrow.label = Some(Extent::of(node)));
                }
                _ if node.has_tag_name("text") => {
                    let content = node.text().unwrap().into();
                    picture.texts.push(Text { at: Extent::of(node).least, content });
                }
                _ => {}
            }
        }
        picture
    }

    /// The first thing that lies over another, or outside the picture.
    pub fn fault(&self) -> Option<String> {
        let all: Vec<_> = self.boxes.iter().chain(&self.labels).collect();
        for (index, one) in all.iter().enumerate() {
            let is_in_the_way = |(earlier, other): (usize, &&Extent)| {
                other.touches(one) && !(earlier < self.boxes.len() && other.encloses(one))
            };
            if all[..index].iter().enumerate().any(is_in_the_way) {
                return Some(format!("{one:?} overlaps"));
            }
            if !self.whole.holds(one.least, 0.0) || !self.whole.holds(one.most, 0.0) {
                return Some(format!("{one:?} is cut off"));
            }
        }
        self.arrows.iter().find_map(|arrow| {
            let start = arrow.points[0];
            let is_on =
                |extent: &Extent| arrow.points.iter().any(|&point| extent.holds(point, -0.5));
            let is_around =
                |extent: &Extent| arrow.points.iter().all(|&point| extent.holds(point, -0.5));
            let boxes_met = self.boxes.iter().filter(|&own| is_on(own) && !is_around(own)).count();
            let labels_met = self.labels.iter().filter(|&label| is_on(label)).count();
            let is_right = boxes_met == 0
                && labels_met == usize::from(arrow.label.is_some())
                && arrow.label.as_ref().is_none_or(is_on)
                && arrow.points.iter().all(|&point| self.whole.holds(point, 0.0));
            (!is_right).then(|| format!("the arrow from {start:?} goes astray"))
        })
    }

    fn place_of(&self, content: &str) -> Point {
        self.texts.iter().find(|text| text.content == content).unwrap().at
    }

    fn title_of(&self, own: &Extent) -> &str {
        &self.texts.iter().find(|text| own.holds(text.at, 0.0)).unwrap().content
    }

    /// The titles of the boxes that hold a text, from the outermost.
    pub fn states_around(&self, content: &str) -> Vec<&str> {
        let around = self.boxes.iter().filter(|own| own.holds(self.place_of(content), 0.0));
        around.map(|own| self.title_of(own)).collect()
    }

    /// Describes the arrow whose label has this line.
    pub fn arrow_with(&self, line: &str) -> String {
        let has_line = |label: Extent| label.holds(self.place_of(line), 0.0);
        let arrow = self.arrows.iter().find(|arrow| arrow.label.is_some_and(has_line)).unwrap();
        // A line stops short of its box, by the length of its head.
        let state_at =
            |point| self.title_of(self.boxes.iter().rfind(|own| own.holds(point, 10.0)).unwrap());
        format!(
            "{} to {}, {}, {}",
            state_at(arrow.points[0]),
            state_at(*arrow.points.last().unwrap()),
            if arrow.is_dashed { "dashed" } else { "solid" },
            if arrow.is_hollow { "hollow" } else { "filled" }
        )
    }
}
