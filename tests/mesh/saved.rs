//! Text meshes as editors and other systems save them.

use crate::support::{assert_refused, fixture, fixture_text, from_keys, read_as, with_warnings};
use semulate::Mesh;

fn content(mesh: &Mesh) -> String {
    format!("{} {:?}", mesh.summary(3).unwrap(), mesh.nodes(&[-1.0, 0.3]).as_slice())
}

#[test]
fn encodings_and_line_ends_give_the_clean_mesh() {
    for name in ["ring-41.msh", "ring-22.msh", "heated-ring.rea"] {
        let (text, clean) = (fixture_text(name), content(&fixture(name)));
        let (windows, marked) = (text.replace('\n', "\r\n"), format!("\u{feff}{text}"));
        let forms: [Vec<u8>; 9] = [
            windows.clone().into(),
            marked.clone().into(),
            text.replace('\n', "\r").into(),
            text.replace('\n', "  \n").into(),
            format!("\n{text}\n\n").into(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            encoding_rs::WINDOWS_1252.encode(&windows).0.into(),
        ];
        for (form, bytes) in forms.iter().enumerate() {
            assert_eq!(content(&read_as(name, bytes).unwrap()), clean, "{name}, form {form}");
        }
    }
}

#[test]
fn a_stray_byte_spoils_no_other_line_and_another_code_page_gets_a_warning() {
    let text = fixture_text("ring-41.msh");
    let stray = [text.as_bytes(), b"$Comments\n20 \xb0C\n$EndComments\n"].concat();
    let (mesh, warnings) = with_warnings(|| Mesh::from_msh(&stray).unwrap());
    assert_eq!((mesh.boundary_names()[1].as_str(), warnings.as_str()), ("côté droit", ""));

    let russian = text.replace("côté droit", "стенка");
    let (_, warnings) =
        with_warnings(|| Mesh::from_msh(&encoding_rs::WINDOWS_1251.encode(&russian).0).unwrap());
    assert!(warnings.contains("line 7 is not UTF-8"), "{warnings}");
}

#[test]
fn keywords_may_be_in_either_case() {
    let text = fixture_text("ring-41.msh").replace("Nodes", "NODES").replace("MeshFormat", "meshformat");
    assert_eq!(content(&Mesh::from_msh(text.as_bytes()).unwrap()), content(&fixture("ring-41.msh")));
}

#[test]
fn a_decimal_comma_is_named_with_its_line() {
    for (name, point, comma) in
        [("ring-22.msh", " 1.5 ", " 1,5 "), ("heated-ring.rea", "3.000000E", "3,000000E")]
    {
        let text = fixture_text(name);
        let line = 1 + text.lines().position(|line| line.contains(point)).unwrap();
        let result = read_as(name, text.replacen(point, comma, 1).as_bytes());
        assert_refused(result, &["decimal point, not a comma", &format!(":{line}\n")]);
    }
}

#[test]
fn a_path_may_have_backslashes_spaces_accents_and_capitals() {
    assert_eq!(from_keys(r"file = '..\meshes\ring-41.msh'").unwrap().elements(), 6);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("Maillage d'été.MSH");
    std::fs::write(&path, fixture_text("ring-41.msh")).unwrap();
    assert_eq!(Mesh::from_file(path).unwrap().elements(), 6);
}
