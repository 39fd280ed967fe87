//! Values for the sizes of functions.

use std::path::Path;

use iolb_poly::model::{Condition, Expr, Program, Size};
use itertools::Itertools;

use super::{quantity, table};
use crate::error::{Result, error};

#[derive(Clone, Debug, Default)]
pub struct Parameters {
    bindings: Vec<Binding>,
}

/// `[SCOPE:]NAME=VALUE`
#[derive(Clone, Debug)]
struct Binding {
    /// A function, or a file with or without its directories and extension.
    scope: Option<String>,
    name: String,
    value: i64,
    rank: Rank,
}

/// A binding of a higher rank overrides one of a lower rank. Within a rank they must agree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Table,
    Everywhere,
    Scoped,
}

type Located<'a> = (&'a str, &'a Program);

impl Parameters {
    /// Adds `[SCOPE:]NAME=VALUE,...`.
    pub fn add_list(&mut self, list: &str) -> Result<()> {
        for item in list.split(',') {
            if item.starts_with(|c: char| c.is_ascii_digit()) && !item.contains('=') {
                return Err(error!(
                    "invalid parameter '{list}': expected NAME=VALUE, with no comma in the value"
                ));
            }
            self.bindings.push(Binding::parse(item.trim())?);
        }
        Ok(())
    }

    /// Adds the rows of a [table](super::table).
    pub fn add_table(&mut self, file: &str, bytes: &[u8]) -> Result<()> {
        table::read(file, bytes, |scope, item| {
            self.bindings.push(Binding {
                scope: Some(scope.to_owned()),
                rank: Rank::Table,
                ..Binding::parse(item)?
            });
            Ok(())
        })
    }

    /// Those that go by a position such as `arg2.dim1`, which the IR alone can check.
    pub fn by_position(&self) -> Self {
        let mut bindings = self.bindings.clone();
        bindings.retain(|binding| {
            let rest = binding.name.strip_prefix("arg").unwrap_or_default();
            binding.scope.is_none() && rest.starts_with(|c: char| c.is_ascii_digit())
        });
        Self { bindings }
    }

    /// Whether a row of a table is about the function.
    pub fn has_row_for(&self, located: Located) -> bool {
        (self.bindings.iter()).any(|row| row.rank == Rank::Table && row.applies_to(located))
    }

    /// Each binding must name a size of some function in its scope. A table may also have rows for
    /// functions that are not there.
    pub fn check(&self, programs: &[Located]) -> Result<()> {
        for binding in &self.bindings {
            let in_scope = programs
                .iter()
                .filter(|&&located| binding.applies_to(located));
            let in_scope = in_scope.map(|&(_, program)| program).collect_vec();
            match (&binding.scope, binding.rank) {
                (_, Rank::Table) if in_scope.is_empty() => {}
                (Some(scope), _) if in_scope.is_empty() => {
                    let name = &binding.name;
                    return Err(error!(
                        "no function or file is called '{scope}', in '{scope}:{name}'"
                    ));
                }
                _ if in_scope
                    .iter()
                    .any(|program| binding.size_in(program).is_some()) => {}
                _ => return Err(binding.unknown_in(&in_scope)),
            }
        }
        Ok(())
    }

    /// The value of each size of the function.
    pub fn values(&self, located @ (_, program): Located) -> Result<Vec<Option<i64>>> {
        let mut chosen: Vec<Option<&Binding>> = vec![None; program.sizes.len()];
        let bindings = self
            .bindings
            .iter()
            .filter(|binding| binding.applies_to(located));
        for binding in bindings.sorted_by_key(|binding| binding.rank) {
            let Some(index) = binding.size_in(program) else {
                continue;
            };
            if let Some(earlier) = chosen[index].replace(binding)
                && earlier.rank == binding.rank
                && earlier.value != binding.value
            {
                let (size, function) = (&program.sizes[index].name, &program.name);
                return Err(error!(
                    "{earlier} and {binding} give two values to {size} of @{function}"
                ));
            }
        }
        let values = chosen
            .iter()
            .map(|binding| Some((*binding)?.value))
            .collect_vec();
        check_facts(program, &values)?;
        Ok(values)
    }
}

impl Binding {
    fn parse(text: &str) -> Result<Self> {
        let malformed =
            || error!("invalid parameter '{text}': expected NAME=VALUE, such as N=1024");
        let (key, value) = text.rsplit_once('=').ok_or_else(malformed)?;
        let (scope, name, rank) = match key.rsplit_once(':') {
            Some((scope, name)) => (Some(scope.to_owned()), name, Rank::Scoped),
            None => (None, key, Rank::Everywhere),
        };
        let name = name.trim().trim_start_matches('%').to_owned();
        if name.is_empty() {
            return Err(malformed());
        }
        let value = quantity::size(value).ok_or_else(|| {
            error!("invalid parameter '{text}': the value must be a 64-bit integer, such as 1000 or 1e3")
        })?;
        Ok(Self {
            scope,
            name,
            value,
            rank,
        })
    }

    fn applies_to(&self, (file, program): Located) -> bool {
        self.scope.as_deref().is_none_or(|scope| {
            let file = Path::new(file);
            let is_file = file.ends_with(scope) || file.with_extension("").ends_with(scope);
            scope.trim_start_matches('@') == program.name || (is_file && !scope.is_empty())
        })
    }

    fn size_in(&self, program: &Program) -> Option<usize> {
        size_named(program, &self.name)
    }

    fn unknown_in(&self, programs: &[&Program]) -> crate::Error {
        let describe = |size: &Size| match size.name == size.source {
            true => size.name.clone(),
            false => format!("{} ({})", size.name, size.source),
        };
        let sizes = programs.iter().flat_map(|program| &program.sizes);
        let known = sizes
            .unique_by(|size| &size.name)
            .map(describe)
            .collect_vec();
        let scope = self
            .scope
            .iter()
            .map(|scope| format!(" of {scope}"))
            .join("");
        let advice = match known.len() {
            0 => "there are no symbolic sizes".to_owned(),
            _ => format!("the known ones are {}", crate::error::list(&known)),
        };
        let cache = match self.name.as_str() {
            "S" => "; S is set by cache-words or cache-size",
            _ => "",
        };
        error!("unknown parameter '{}'{scope}: {advice}{cache}", self.name)
    }
}

impl std::fmt::Display for Binding {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}={}", self.name, self.value)
    }
}

/// A name wins over a position that is spelled the same.
pub fn size_named(program: &Program, name: &str) -> Option<usize> {
    let find = |test: &dyn Fn(&Size) -> bool| program.sizes.iter().position(test);
    find(&|size| size.name == name)
        .or_else(|| find(&|size| size.source == name))
        .or_else(|| find(&|size| size.aliases.iter().any(|alias| alias == name)))
}

/// Refuses values that no run can have, such as a negative dimension.
fn check_facts(program: &Program, values: &[Option<i64>]) -> Result<()> {
    let Some(fact) = program
        .facts
        .iter()
        .find(|fact| truth(fact, values) == Some(false))
    else {
        return Ok(());
    };
    let matters = |&index: &usize| {
        let mut others = values.to_vec();
        others[index] = None;
        truth(fact, &others).is_none()
    };
    let given = (0..values.len()).filter(matters);
    let mut given =
        given.filter_map(|at| Some(format!("{}={}", program.sizes[at].name, values[at]?)));
    Err(error!(
        "no run of @{} can have {}",
        program.name,
        given.join(", ")
    ))
}

/// `None` if it depends on a size that is not known.
fn truth(condition: &Condition, sizes: &[Option<i64>]) -> Option<bool> {
    let each = |parts: &[Condition]| -> Option<Vec<bool>> {
        parts.iter().map(|part| truth(part, sizes)).collect()
    };
    Some(match condition {
        Condition::NonNegative(expr) => value(expr, sizes)? >= 0,
        Condition::Zero(expr) => value(expr, sizes)? == 0,
        Condition::All(parts) => !each(parts)?.contains(&false),
        Condition::Any(parts) => each(parts)?.contains(&true),
        Condition::Not(inner) => !truth(inner, sizes)?,
    })
}

fn value(expr: &Expr, sizes: &[Option<i64>]) -> Option<i128> {
    let each = |parts: &[Expr]| -> Option<Vec<i128>> {
        parts.iter().map(|part| value(part, sizes)).collect()
    };
    match expr {
        Expr::Constant(constant) => Some((*constant).into()),
        Expr::Size(size) => (*sizes.get(size.0)?).map(i128::from),
        Expr::Iterator(_) => None,
        Expr::Sum(parts) => each(parts)?.into_iter().try_fold(0, i128::checked_add),
        Expr::Scaled(factor, inner) => value(inner, sizes)?.checked_mul((*factor).into()),
        Expr::FloorDiv(inner, by) => value(inner, sizes)?.checked_div_euclid((*by).into()),
        Expr::Mod(inner, by) => value(inner, sizes)?.checked_rem_euclid((*by).into()),
        Expr::Min(parts) => each(parts)?.into_iter().min(),
        Expr::Max(parts) => each(parts)?.into_iter().max(),
    }
}
