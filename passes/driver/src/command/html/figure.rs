//! A plot with its title, legend and caption.

use maud::{Markup, html};
use plotters::style::RGBColor;

use super::plot::Plot;

/// The size of a plot that stands beside another.
pub const NARROW: (u32, u32) = (520, 340);

/// The class of a symbol, its color and its meaning.
pub type Key = (&'static str, RGBColor, &'static str);

pub fn figure(class: &str, title: &str, plot: &Plot, legend: Vec<Key>, caption: &str) -> Markup {
    html! {
        figure.(class) {
            h3 { (title) }
            (plot.svg(title))
            ul.legend {
                @for (symbol, RGBColor(red, green, blue), meaning) in legend {
                    li { i.(symbol) style={ "background:rgb(" (red) "," (green) "," (blue) ")" } {} (meaning) }
                }
            }
            figcaption { (caption) }
        }
    }
}
