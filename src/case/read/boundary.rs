//! The names of boundaries and regions, and tables with a condition for each boundary.

use crate::Result;
use crate::case::entry::{Entry, listed};
use crate::formula::suggestion;
use crate::mesh::Mesh;

const DEFAULT: &str = "default";

/// One condition for each boundary of the mesh.
pub fn conditions<T: Clone>(
    table: &Entry,
    mesh: &Mesh,
    read: impl Fn(&Entry) -> Result<T>,
) -> Result<Vec<T>> {
    let names = || mesh.boundary_names().iter().map(String::as_str);
    let is_known = |entry: &&Entry| entry.name == DEFAULT || names().any(|name| name == entry.name);
    if let Some(unknown) = table.children()?.iter().find(|entry| !is_known(entry)) {
        let (message, help) = no_boundary(unknown.name, mesh);
        return Err(unknown.misnamed(message, suggestion(unknown.name, [DEFAULT]).unwrap_or(help)));
    }
    let default = table.child(DEFAULT).optional(&read)?;
    let own = names().map(|name| table.child(name).optional(&read)).collect::<Result<Vec<_>>>()?;
    own.into_iter().map(|condition| condition.or(default.clone())).collect::<Option<_>>().ok_or_else(|| {
        let missing = names().filter(|name| !table.child(name).is_given());
        let help =
            format!("give every boundary one under [{}], or cover the rest with `{DEFAULT}`", table.key);
        table.misnamed(format!("there is no condition for {}", listed(missing)), help)
    })
}

/// The boundary that `entry` names, or those that it lists, each once.
pub fn boundaries(entry: &Entry, mesh: &Mesh) -> Result<Vec<usize>> {
    let mut found = entry.as_list()?.iter().map(|item| boundary(item, mesh)).collect::<Result<Vec<_>>>()?;
    found.sort_unstable();
    found.dedup();
    if found.is_empty() { Err(entry.expected("at least one boundary")) } else { Ok(found) }
}

fn boundary(entry: &Entry, mesh: &Mesh) -> Result<usize> {
    let name = entry.text()?;
    mesh.boundary_names().iter().position(|known| *known == name).ok_or_else(|| {
        let (message, help) = no_boundary(&name, mesh);
        entry.error(message, help)
    })
}

pub fn region(entry: &Entry, mesh: &Mesh) -> Result<usize> {
    let (name, names) = (entry.text()?, mesh.region_names());
    let unknown =
        || entry.error(format!("the mesh has no region `{name}`"), choices(&name, names, "regions"));
    names.iter().position(|known| *known == name).ok_or_else(unknown)
}

/// A message and its help.
fn no_boundary(name: &str, mesh: &Mesh) -> (String, String) {
    let message = if mesh.joined_names().iter().any(|joined| joined == name) {
        format!("`{name}` is periodic or lies between elements, so it is not a boundary")
    } else {
        format!("the mesh has no boundary `{name}`")
    };
    (message, choices(name, mesh.boundary_names(), "boundaries") + "; periodic faces are not boundaries")
}

fn choices(name: &str, known: &[String], kind: &str) -> String {
    let names = || known.iter().map(String::as_str);
    match suggestion(name, names()) {
        Some(guess) => format!("{guess} The {kind} are {}", listed(names())),
        None if known.is_empty() => format!("leave it out: the mesh has no {kind}"),
        None => format!("the {kind} are {}", listed(names())),
    }
}
