//! Algorithms on graphs. A graph is given as the list of each vertex's neighbours.

mod components;
mod matching;
mod parts;

pub use components::strong_components;
pub use matching::Matching;
pub use parts::connected_parts;
