//! A family: one declaration whose `each` stands for many named variants.

use crate::options::variants::NamedVariant;
use crate::{Diagnostic, Kind, Result, Setting, Value};

/// Enough for ten flags. Each member expands every source once more.
const MAX_MEMBERS: usize = 1024;

/// The variables of one member.
type Row = Vec<(String, Value)>;

/// The members of the family whose name is `pattern`. Each gets the `shared` settings.
pub(super) fn members(
    pattern: &str,
    each: &Value,
    shared: &[Setting],
) -> Result<Vec<NamedVariant>> {
    let mut members = Vec::new();
    for row in rows(each)? {
        let name = member_name(pattern, &row)?;
        let mut settings = shared.to_vec();
        for (variable, value) in row {
            settings.push(Setting::Define(variable, value));
        }
        members.push((name, settings));
    }
    Ok(members)
}

fn rows(each: &Value) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    if let Value::Table(lists) = each {
        rows.push(Row::new());
        for (variable, list) in lists.entries() {
            let values = list.as_list().map_err(wrong_shape)?;
            check_size(rows.len().saturating_mul(values.len()))?;
            for row in std::mem::take(&mut rows) {
                for value in values {
                    let mut longer = row.clone();
                    longer.push((variable.clone(), value.clone()));
                    rows.push(longer);
                }
            }
        }
    } else {
        for table in each.as_list().map_err(wrong_shape)? {
            rows.push(table.as_table().map_err(wrong_shape)?.entries().to_vec());
        }
        check_size(rows.len())?;
    }
    Ok(rows)
}

fn wrong_shape(error: Diagnostic) -> Diagnostic {
    error.for_setting("each").with_hint(
        "write a table of lists, such as `{ bits = [8, 16] }`, or a list of tables, such as `[{ bits = 8 }]`",
    )
}

fn check_size(members: usize) -> Result<()> {
    if (1..=MAX_MEMBERS).contains(&members) {
        return Ok(());
    }
    let message = format!("a family must have between 1 and {MAX_MEMBERS} members");
    Err(Diagnostic::new(Kind::Settings, message)
        .with_hint("a table of lists has one member for each combination of their items"))
}

/// Replaces each `{variable}` in `pattern`.
fn member_name(pattern: &str, row: &Row) -> Result<String> {
    let mut name = String::new();
    let mut rest = pattern;
    while let Some((before, after)) = rest.split_once('{')
        && let Some((variable, after)) = after.split_once('}')
    {
        let value = row.iter().find(|(key, _)| key == variable).map(|(_, value)| value);
        let Some(value @ (Value::Bool(_) | Value::Int(_) | Value::Float(_) | Value::Str(_))) =
            value
        else {
            let message =
                format!("a member of `{pattern}` has no value to write for `{{{variable}}}`");
            return Err(Diagnostic::new(Kind::Settings, message)
                .with_hint(format!("in `each`, give `{variable}` strings, numbers or booleans")));
        };
        name += before;
        name += &value.to_text()?;
        rest = after;
    }
    Ok(name + rest)
}
