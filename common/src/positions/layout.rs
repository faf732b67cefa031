//! Which column of a table gives what.

use arrays::internal::{Flaw, Name, Setting, Table};

use scattering::Shape;

use super::quantity::Quantity::{self, Axis, Extinction, Radius};
use super::quantity::{VOCABULARY, bare, has_x_and_y, resembled};

fn cure(shape: Shape) -> String {
    format!("name the columns in a header, as in `{},radius`", shape.axes().join(","))
}

/// Each quantity that the table has, with the place of its column.
pub(super) fn layout(table: &mut Table, shape: Shape) -> Result<Vec<(Quantity, usize)>, Flaw> {
    let names = table.names();
    let (is_known, axes, cure) = (VOCABULARY.knows, shape.axes().len(), cure(shape));
    match table.header.as_ref().map(|it| it.setting) {
        _ if has_x_and_y(names) => by_name(table, Vec::new()),
        _ if names.iter().all(|it| it.is_placeholder() || it.is_label()) => by_place(table, shape),
        Some(Setting::Comment) => by_place(table, shape),
        Some(Setting::Words) if !names.iter().any(is_known) => by_place(table, shape),
        Some(Setting::Words)
            if names.len() >= axes
                && names.iter().take(axes).all(|it| !is_known(it) && !it.is_label()) =>
        {
            let listed = |mut names: Vec<String>| {
                names.pop().map_or(String::new(), |it| format!("{} and {it}", names.join(", ")))
            };
            let own = listed(names[..axes].iter().map(Name::to_string).collect());
            let taken = format!(
                "{own} were read by their places, as {}",
                listed(shape.axes().iter().map(|&it| it.to_owned()).collect())
            );
            table.remarks.warn(format!("{taken}; {cure}"));
            by_name(table, (0..axes).map(|it| (Axis(it), it)).collect())
        }
        _ => Err(table.flaw(format!("no columns are called x and y; {cure}"))),
    }
}

/// `places` are those of the first columns, if they are settled.
fn by_name(
    table: &mut Table,
    mut places: Vec<(Quantity, usize)>,
) -> Result<Vec<(Quantity, usize)>, Flaw> {
    let (names, mut unknown) = (table.names().to_vec(), Vec::new());
    table.check_width(names.len())?;
    for (place, name) in names.iter().enumerate().skip(places.len()) {
        let is_before_x = !places.iter().any(|it| it.0 == Axis(0));
        match Quantity::of(name) {
            Some(_) if numbers_rows(table, place, is_before_x)? => {
                table
                    .remarks
                    .note(format!("left out {}, which numbers the rows", table.title(place)));
            }
            Some(quantity) => places.push((quantity, place)),
            None => unknown.push(place),
        }
        if let [earlier @ .., last] = &places[..]
            && let Some(twin) = earlier.iter().find(|it| it.0.role() == last.0.role())
        {
            let (first, what) = (&names[twin.1], last.0.role().name());
            return Err(table.flaw(format!(
                "{first} and {name} both give the {what}; remove one, or call it `note`"
            )));
        }
    }
    for place in unknown {
        let is_absent = |it: Quantity| places.iter().all(|used| used.0.role() != it.role());
        if let Some(meant) = resembled(&names[place]).filter(|&it| is_absent(it)) {
            let (name, meant) = (&names[place], meant.name());
            return Err(table.flaw(format!(
                "unknown column {name}; did you mean `{meant}`? If not, call it `note`"
            )));
        }
        table.leave_out(
            place,
            Some("if it matters, call it radius, diameter, index or extinction, and else `note`"),
        );
    }
    Ok(places)
}

/// `index`, `n` and `k` name the numbers of rows as often as a material.
fn numbers_rows(table: &Table, place: usize, is_before_x: bool) -> Result<bool, Flaw> {
    let name = &table.names()[place];
    let is_ambiguous = ["index", "n", "k"].contains(&bare(name).as_str());
    let Some(values) = table.ordinals(place).filter(|_| is_ambiguous) else { return Ok(false) };
    let (counts, is_extinction) =
        (table.counts_rows(place), Quantity::of(name) == Some(Extinction));
    match values[..] {
        [_] | [_, _] if !is_before_x => Ok(false),
        [0, ..] if counts || !is_extinction => Ok(true),
        [_, _, ..] if counts && is_before_x => Ok(true),
        _ if is_before_x || counts => {
            let meant = if is_extinction { "extinction" } else { "refractive_index" };
            Err(table.flaw(format!(
                "{name} may number the rows; call it `id` if it does, and else `{meant}`"
            )))
        }
        _ => Ok(false),
    }
}

fn by_place(table: &mut Table, shape: Shape) -> Result<Vec<(Quantity, usize)>, Flaw> {
    let (names, axes, cure) = (table.names(), shape.axes().len(), cure(shape));
    let places = Vec::from_iter((0..axes).map(Axis).chain([Radius, Quantity::Index, Extinction]));
    if has_x_and_y(&Vec::from_iter(table.column(0).take(10).map(Name::new))) {
        return Err(table.flaw(format!(
            "x and y are rows; transpose the table, so that each {} has a row",
            shape.noun()
        )));
    }
    let is_labelled =
        names.first().is_some_and(Name::is_label) || table.rows.len() > 1 && table.holds_words(0);
    let first = usize::from(is_labelled);
    let is_named = !names.iter().skip(first).all(Name::is_placeholder);
    table.check_width(first + places.len())?;
    let width = table.rows.iter().map(|it| it.cells.len()).max().unwrap_or(0).saturating_sub(first);
    let read = Vec::from_iter(places.iter().take(width).map(|it| it.name())).join(", ");
    let remark = format!("the columns were read by their places, as {read}");
    if is_named {
        let names =
            Vec::from_iter(names.iter().take(places.len() + 1).map(Name::to_string)).join(", ");
        table.remarks.warn(format!("{remark}, and not as {names}; {cure}"));
    } else if !is_labelled && width > axes && table.rows.len() > 2 && table.counts_rows(0) {
        table.remarks.warn(format!("{remark}, though the first counts the rows; {cure}"));
    } else {
        table.remarks.note(remark);
    }
    (0..first).for_each(|it| table.leave_out(it, None));
    Ok(places.into_iter().zip(first..).collect())
}
