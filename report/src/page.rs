//! The page: one HTML file that holds its pictures and asks the network for nothing.

use std::fmt::Write;

use common::Spec;

use crate::draw::data_url;
use crate::facts::Facts;
use crate::paper::Section;

/// By this beginning a later report knows that it may replace the page.
pub(crate) const BEGINNING: &str = r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="generator" content="phasefront">"#;

const STYLE: &str = "
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 78rem; margin: auto; padding: 1rem }
h1, h2, dd { overflow-wrap: anywhere }
h2 { border-top: 1px solid #ccc; padding-top: 1rem }
dl { display: grid; grid-template-columns: min(11rem, 35%) 1fr; gap: .2rem 1rem }
dt, figcaption { color: #555 }
dd { margin: 0 }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(30rem, 100%), 1fr)); gap: 2rem }
figure { margin: 0 }
figcaption { font-size: .9rem }
img { width: 100% }
pre { background: #f4f4f4; padding: 1rem; white-space: pre-wrap; overflow-wrap: anywhere }
";

pub(crate) fn is_ours(page: &[u8]) -> bool {
    page.starts_with(BEGINNING.as_bytes())
}

/// `pictures` holds the SVG of each figure of `sections` in turn.
pub(crate) fn html(
    spec: &Spec,
    facts: &Facts,
    sections: &[Section],
    pictures: &[String],
) -> String {
    let name = escaped(spec.name());
    let mut page = format!(
        r#"{BEGINNING}
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{name} – phasefront</title>
<style>{STYLE}</style>
<h1>{name}</h1>
{}"#,
        table(&facts.table)
    );
    if pictures.is_empty() {
        page += "<p>There are no results to draw yet.</p>\n";
    }
    let mut pictures = pictures.iter();
    for section in sections.iter().filter(|it| !it.figures.is_empty()) {
        match section.facts {
            Some(facts) if facts.label.is_empty() => page += &table(&facts.table),
            Some(facts) => {
                page += &format!("<h2>{}</h2>\n{}", escaped(&facts.label), table(&facts.table))
            }
            None => {}
        }
        page += "<div class=\"figures\">\n";
        for (figure, svg) in section.figures.iter().zip(&mut pictures) {
            let link = |kind: &str| {
                format!(r#"<a href="{}.{}">{kind}</a>"#, escaped(&figure.name), kind.to_lowercase())
            };
            let _ = writeln!(
                page,
                r#"<figure><img alt="{}" src="{}"><figcaption>{} {}</figcaption></figure>"#,
                escaped(&figure.title),
                data_url("image/svg+xml", svg.as_bytes()),
                escaped(figure.caption),
                ["SVG", "PNG", "CSV"].map(link).join(" · ")
            );
        }
        page += "</div>\n";
    }
    page + &format!("<h2>Spec</h2>\n<pre>{}</pre>\n</html>\n", escaped(&spec.to_message().toml))
}

fn table(facts: &[(&str, String)]) -> String {
    let rows =
        facts.iter().map(|(name, text)| format!("<dt>{name}</dt><dd>{}</dd>\n", escaped(text)));
    format!("<dl>\n{}</dl>\n", rows.collect::<String>())
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
