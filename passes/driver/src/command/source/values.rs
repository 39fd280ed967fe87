//! The values of `--param` for source code, which has flags besides its sizes.

use iolb_poly::model::{Program, Size};
use iolb_source::{Given, Language, RaisedFunction};

use crate::Options;
use crate::error::{Result, error};

type Located<'a> = (&'a str, &'a Program);

/// The parameters whose values are letters or real numbers. They have the scopes of any other, so
/// they are kept as integers: a letter as its code, and a real number as its bits.
#[derive(Default)]
pub struct Flags(Options);

impl Flags {
    /// Gives the lists that are left too. `true` and `false` become 1 and 0.
    pub fn take_from(lists: &[String]) -> Result<(Vec<String>, Self)> {
        let (mut sizes, mut flags) = (Vec::new(), Self::default());
        for list in lists {
            let mut kept = Vec::new();
            for item in list.split(',') {
                let (name, value) = item.rsplit_once('=').unwrap_or((item, ""));
                match (
                    &*value.trim().trim_matches(['\'', '.']).to_ascii_lowercase(),
                    encoded(value),
                ) {
                    ("true", _) => kept.push(format!("{name}=1")),
                    ("false", _) => kept.push(format!("{name}=0")),
                    (_, Some(code)) => flags.0.set("params", &format!("{name}={code}"))?,
                    (_, None) => kept.push(item.to_owned()),
                }
            }
            sizes.extend((!kept.is_empty()).then(|| kept.join(",")));
        }
        Ok((sizes, flags))
    }

    /// The value of the one size of a program.
    pub fn given(&self, options: &Options, located: Located) -> Option<Given> {
        let value = |options: &Options| options.parameters.values(located).ok()?.pop()?;
        let decoded = |code: i64| {
            u8::try_from(code).map_or(Given::Real(f64::from_bits(code as u64)), Given::Letter)
        };
        value(&self.0)
            .map(decoded)
            .or(value(options).map(Given::Integer))
    }

    pub fn check<'a>(&self, functions: impl Iterator<Item = Located<'a>>) -> Result<()> {
        let functions: Vec<Located> = functions.collect();
        self.0.check(functions.iter().copied())?;
        let has_two_values = |&&located: &&Located| self.0.parameters.values(located).is_err();
        match functions.iter().find(has_two_values) {
            Some((_, program)) => Err(error!("a flag of @{} is given two values", program.name)),
            None => Ok(()),
        }
    }
}

fn encoded(value: &str) -> Option<i64> {
    if let &[letter] = value.trim().trim_matches('\'').as_bytes() {
        return letter.is_ascii_alphabetic().then_some(letter.into());
    }
    let real: f64 = value.trim().parse().ok()?;
    (real.is_normal() && real.fract() != 0.0).then_some(real.to_bits() as i64)
}

/// Fortran has no case, and a name that formulas reserve has a `_` after it in the report.
pub fn aliases(name: &str, language: Language) -> Vec<String> {
    let capitals = (language == Language::Fortran).then(|| name.to_ascii_uppercase());
    capitals
        .into_iter()
        .chain((name == "S").then(|| "S_".to_owned()))
        .collect()
}

/// A function of which only the names of its sizes are known.
pub fn program<'a>(
    name: &str,
    sizes: impl IntoIterator<Item = &'a str>,
    language: Language,
) -> Program {
    let size = |name: &str| Size {
        name: name.to_owned(),
        source: name.to_owned(),
        aliases: aliases(name, language),
    };
    Program {
        name: name.to_owned(),
        sizes: sizes.into_iter().map(size).collect(),
        ..Program::default()
    }
}

pub fn with_parameters(read: &Program, function: &RaisedFunction, language: Language) -> Program {
    let others = function.parameters.iter().map(String::as_str);
    let others = others.filter(|&name| !read.sizes.iter().any(|size| size.name == name));
    let mut all = program(&read.name, others, language);
    all.sizes.splice(..0, read.sizes.iter().cloned());
    all.facts.clone_from(&read.facts);
    all
}

/// The reader takes a product such as `m*n` for a size of its own.
pub fn multiply(
    options: &mut Options,
    located @ (_, all): Located,
    function: &RaisedFunction,
) -> Result<()> {
    let values = options.parameters.values(located)?;
    let factor = |position: &str| {
        let name = function
            .arguments
            .get(position.strip_prefix("arg")?.parse::<usize>().ok()?)?;
        values[all.sizes.iter().position(|size| size.name == *name)?]
    };
    let is_scope = !all.name.contains([',', '=']);
    for size in all
        .sizes
        .iter()
        .filter(|size| is_scope && size.source.contains('*'))
    {
        let product = size.source.split('*').try_fold(1i64, |product, position| {
            product.checked_mul(factor(position)?)
        });
        if let Some(product) = product {
            options.set("params", &format!("{}:{}={product}", all.name, size.name))?;
        }
    }
    Ok(())
}
