//! Puts what the reader says of the raised MLIR in terms of the source.

use iolb_poly::kernel::Kernel;
use iolb_poly::model::Note;
use iolb_source::{Language, RaisedFunction};
use itertools::Itertools;

use super::values;

/// What the operations of the raised MLIR are in the source.
const OPERATIONS: [(&str, &str); 6] = [
    ("scf.for", "loop"),
    ("scf.if", "branch"),
    ("memref.load", "read"),
    ("memref.store", "assignment"),
    ("func.call", "code that is not followed"),
    ("cf.assert", "assertion"),
];

pub fn adapt(kernel: &mut Kernel, function: &RaisedFunction, file: &str, language: Language) {
    let Kernel { program, tables } = kernel;
    tables.premises.clone_from(&function.assumptions);
    tables.files.retain(|_, named| **named != *file);
    for layer in tables.layers.values_mut() {
        layer.operation = if language == Language::Fortran {
            "do"
        } else {
            "for"
        }
        .into();
    }
    let refusals = tables
        .exact_nests
        .values_mut()
        .filter_map(|nest| nest.as_mut().err());
    refusals.for_each(|note| note.message = in_general(&note.message));
    program
        .notes
        .iter_mut()
        .for_each(|note| reword(note, function));
    for size in &mut program.sizes {
        size.aliases.extend(values::aliases(&size.name, language));
    }
}

/// One place in the source can be many operations, which all get the same note.
pub fn drop_repeats(notes: &mut Vec<Note>) {
    let place = |note: &Note| (note.origin.line, note.origin.column, note.message.clone());
    *notes = notes.drain(..).unique_by(place).collect();
}

fn reword(note: &mut Note, function: &RaisedFunction) {
    let repeats = note
        .message
        .rfind(" (and ")
        .filter(|_| note.message.ends_with(" like it)"));
    let (message, repeats) = note.message.split_at(repeats.unwrap_or(note.message.len()));
    let own = function.notes.get(&note.origin.op.0).cloned();
    note.message = own.unwrap_or_else(|| in_general(message)) + repeats;
}

/// Without the names of operations, and without the advice, which is about MLIR.
fn in_general(message: &str) -> String {
    let finding = message.split("; ").next().unwrap_or(message);
    let mut text = String::new();
    for (index, part) in finding.split('`').enumerate() {
        let known = OPERATIONS.iter().find(|(operation, _)| *operation == part);
        match (index % 2, part.contains('.')) {
            (0, _) => text += &part.replace("memref", "array"),
            (_, false) => text += &format!("`{part}`"),
            (_, true) => {
                let has_article = ["this ", "the ", "a "]
                    .iter()
                    .any(|article| text.ends_with(article));
                text += if has_article { "" } else { "this " };
                text += known.map_or("operation", |(_, name)| name);
            }
        }
    }
    text
}
