//! The parts of the page that follows a campaign. Its script fetches `status` and `figures` again and again.

use arrays::shortest;
use common::Spec;

use crate::page::{escaped, head, table};

/// To be served as `live.js`.
pub const SCRIPT: &str = include_str!("live.js");

/// The most lines of one fact.
const LINES: usize = 20;

/// The frame of the page, with a menu for each swept key that shows its value in `choices`.
pub fn page(spec: &Spec, choices: &[(String, f64)]) -> String {
    let menu = |((key, values), (_, chosen)): ((&str, Vec<f64>), &(String, f64))| {
        let option = |(place, value): (usize, &f64)| {
            let selected = if value == chosen { " selected" } else { "" };
            format!(r#"<option value="{place}"{selected}>{}</option>"#, shortest(*value))
        };
        let options: String = values.iter().enumerate().map(option).collect();
        format!(r#"<label>{key} <select name="{key}">{options}</select></label>"#)
    };
    let menus: String = spec.swept().into_iter().zip(choices).map(menu).collect();
    format!(
        r#"{}<p class="notice" id="status-notice" role="alert"></p>
<div id="status"></div>
<form>{menus}</form>
<p class="notice" id="figures-notice" role="alert"></p>
<div id="figures"><p>Drawing the figures…</p></div>
<script src="live.js"></script>
</html>
"#,
        head(spec)
    )
}

/// A bar with the share that is done, and facts with their lines. One without any is left out.
pub fn status(progress: f64, facts: &[(&'static str, Vec<String>)]) -> String {
    let fact = |(name, lines): &(&'static str, Vec<String>)| {
        let more = (lines.len() > LINES).then(|| format!("and {} more", lines.len() - LINES));
        let lines: Vec<_> =
            lines.iter().take(LINES).chain(&more).filter(|it| !it.is_empty()).cloned().collect();
        (!lines.is_empty()).then(|| (*name, lines.join("\n")))
    };
    let share = escaped(&format!("{progress:.4}"));
    format!(
        r#"<progress aria-label="Progress" value="{share}"></progress>{}"#,
        table(&Vec::from_iter(facts.iter().filter_map(fact)))
    )
}
