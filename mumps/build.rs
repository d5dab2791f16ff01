//! Compiles `src/call.c` for both precisions against the installed headers, and links MUMPS.

fn main() {
    println!("cargo::rerun-if-changed=src/call.c");
    println!("cargo::rerun-if-env-changed=MUMPS_LIBS");
    #[cfg(feature = "system")]
    {
        for (letter, name) in [("c", "SINGLE"), ("z", "DOUBLE")] {
            cc::Build::new().file("src/call.c").define(name, None).compile(&format!("dualwave_{letter}mumps"));
        }
        // Of Debian's parallel variants, only this one can compress.
        let libraries = std::env::var("MUMPS_LIBS").unwrap_or("cmumps_ptscotch zmumps_ptscotch".into());
        libraries.split_whitespace().for_each(|library| println!("cargo::rustc-link-lib={library}"));
    }
}
