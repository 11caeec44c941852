//! The fields of several ranks: a file from each, and VTK's list of them.

use super::folder::Numbered;
use super::vtu::{self, escaped, open_file};
use super::{ResultsFolder, Snapshot};
use crate::formula::VELOCITY_NAMES;
use crate::team::Team;
use crate::{Error, Result};

/// Writes the fields of this `number`. Their list appears only once all pieces are on the disk.
pub fn write_pieces(folder: &ResultsFolder, number: u64, snapshot: &Snapshot, team: &dyn Team) -> Result<()> {
    let (pieces, elements) = (Numbered::PIECES.name(number), snapshot.coordinates.dim().1);
    let piece = |rank: usize| format!("{pieces}/{rank}.vtu");
    let write = || {
        let path = folder.path().join(&pieces);
        std::fs::create_dir_all(&path).map_err(Error::writing(&path))?;
        folder.write(&piece(team.rank()), |out| vtu::write_snapshot(snapshot, out))
    };
    let written = if elements > 0 { write() } else { Ok(()) };
    let counts = team.gather(&[if written.is_ok() { elements as f64 } else { -1.0 }]);
    if let Some(rank) = counts.iter().position(|&count| count < 0.0) {
        let cause = std::io::Error::other(format!("rank {rank} could not write its part"));
        return written.and(Err(Error::writing(&folder.path().join(piece(rank)))(cause)));
    }
    if team.rank() > 0 {
        return Ok(());
    }
    folder.write(&Numbered::PVTU.name(number), |out| {
        let array = |name: &str, components: usize| {
            format!(
                r#"<PDataArray type="Float64" Name="{}" NumberOfComponents="{components}"/>"#,
                escaped(name)
            )
        };
        let has_velocity = snapshot.field(VELOCITY_NAMES[0]).is_some();
        open_file("PUnstructuredGrid", out)?;
        writeln!(out, "<PPointData{}>", if has_velocity { r#" Vectors="velocity""# } else { "" })?;
        let arrays = snapshot
            .fields
            .iter()
            .map(|(name, _)| array(name, 1))
            .chain(has_velocity.then(|| array("velocity", 3)));
        arrays.into_iter().try_for_each(|array| writeln!(out, "{array}"))?;
        writeln!(out, "</PPointData>\n<PPoints>\n{}\n</PPoints>", array("Points", 3))?;
        (0..counts.len())
            .filter(|&rank| counts[rank] > 0.0)
            .try_for_each(|rank| writeln!(out, r#"<Piece Source="{}"/>"#, piece(rank)))?;
        writeln!(out, "</PUnstructuredGrid>\n</VTKFile>")
    })
}
