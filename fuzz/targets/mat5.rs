//! The elements of a MATLAB file, after a sound header.
#![no_main]

mod support;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((header, elements)) = bytes.split_at_checked(128) else { return };
    let mark = if header[126] == b'M' { b"\x01\x00MI" } else { b"\x00\x01IM" };
    let path = support::file("T.mat", &[&[b' '; 124][..], mark, elements].concat());
    let mut choice = arrays::Choice::default();
    let _ = (arrays::read_matrix(&path, &choice), arrays::read_vector(&path, "x"));
    (choice.variable, choice.index) = (Some("T".to_owned()), Some("1".to_owned()));
    let _ = arrays::read_matrix(&path, &choice);
});
