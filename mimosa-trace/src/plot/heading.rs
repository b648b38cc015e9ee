//! The text above and below a picture's lanes, set in lines.

use plotters::style::RGBColor;
use plotters::style::text_anchor::HPos;

use super::Plot;
use super::canvas::TextLook;
use super::colours::{ALARM, INK, MUTED};
use super::painter::{FONT_ALLOWANCE, SWATCH_ROOM};
use crate::markup::{shortened, text_width};

const MOST_FAULTS_TOLD: usize = 3;

const TITLE: TextLook = TextLook { anchor: HPos::Left, size: 14.0, colour: INK };
const RUN_LABEL: TextLook = TextLook { anchor: HPos::Left, size: 12.0, colour: INK };
const FAULT: TextLook = TextLook { anchor: HPos::Left, size: 12.0, colour: ALARM };
const REMARK: TextLook = TextLook { anchor: HPos::Left, size: 12.0, colour: MUTED };

pub struct Phrase {
    /// From the start of its line.
    pub x: f64,
    /// The colour of a stroke before the text.
    pub swatch: Option<RGBColor>,
    pub text: String,
    pub look: TextLook,
}

pub type Line = Vec<Phrase>;

fn line(text: String, look: TextLook) -> Line {
    vec![Phrase { x: 0.0, swatch: None, text, look }]
}

impl Plot {
    pub(super) fn heading(&self, width: f64) -> Vec<Line> {
        let mut lines = Vec::new();
        if let Some(title) = &self.title {
            lines.push(line(title.clone(), TITLE));
            lines.extend(self.legend_of_runs(width));
        } else {
            lines.extend(self.runs.iter().map(|run| {
                let colour = if self.runs.len() == 1 { INK } else { run.colour };
                line(run.name.clone(), TextLook { colour, ..TITLE })
            }));
        }
        lines.extend(self.fault_texts().iter().map(|text| line(shortened(text, 150), FAULT)));
        lines.extend(self.remarks.iter().map(|text| line(text.clone(), REMARK)));
        lines
    }

    pub(super) fn fault_texts(&self) -> Vec<String> {
        let faults = self.runs.iter().filter_map(|run| {
            let fault = run.fault.as_ref()?;
            Some(if self.runs.len() == 1 {
                fault.to_string()
            } else {
                format!("{}: {fault}", run.name)
            })
        });
        let mut texts: Vec<_> = faults.collect();
        if texts.len() > MOST_FAULTS_TOLD + 1 {
            let others = texts.split_off(MOST_FAULTS_TOLD).len();
            texts.push(format!("{others} more runs end in a fault"));
        }
        texts
    }

    /// In columns of one width, so that a grid of settings lines up.
    fn legend_of_runs(&self, width: f64) -> Vec<Line> {
        let widths = self.runs.iter().map(|run| text_width(&run.name, RUN_LABEL.size));
        let column = SWATCH_ROOM + FONT_ALLOWANCE * widths.fold(0.0, f64::max) + 18.0;
        let lines = self.runs.chunks(((width / column) as usize).max(1)).map(|runs| {
            let phrases = runs.iter().enumerate().map(|(index, run)| Phrase {
                x: index as f64 * column,
                swatch: Some(run.colour),
                text: run.name.clone(),
                look: RUN_LABEL,
            });
            phrases.collect()
        });
        lines.collect()
    }

    /// What the collapsed lanes hold.
    pub(super) fn footing(&self, width: f64) -> Vec<Line> {
        let notes = self.collapsed_notes();
        let mut lines = Vec::new();
        if !notes.is_empty() {
            lines.push(line("Too dense to draw over this much time".into(), RUN_LABEL));
        }
        for note in notes {
            let mut text = String::new();
            for piece in note.split_inclusive(", ") {
                if FONT_ALLOWANCE * text_width(&format!("{text}{piece}"), REMARK.size) > width {
                    lines.push(line(std::mem::take(&mut text), REMARK));
                }
                text += piece;
            }
            lines.push(line(text, REMARK));
        }
        lines
    }
}
