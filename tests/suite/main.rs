//! The tests that go through the command or the library. They are one binary, which links once.

mod analysis;
mod analysis_properties;
mod api;
mod array_views;
mod cases;
mod crates;
mod diagrams;
mod docs;
mod exports;
mod generate;
mod in_place;
mod inputs;
mod language;
mod limits;
mod observe;
mod pico;
mod pictures;
mod properties;
mod released;
mod running;
mod signals;
mod sigrok;
mod support;
mod syntax;
mod tools;
mod traces;
