//! Saving, loading, and the guard on the folder.

use std::fs;

use nncandelinc_analysis::{
    Analysis, Destination, Error, ModeRef, Preparation, Scatter, Settings, Wording,
};

use crate::Spectra;

fn rich_fit(spectra: &Spectra) -> Analysis {
    let preparation = Preparation {
        exclude: vec!["1=s2".parse().unwrap()],
        scatter: Some(Scatter::default()),
        normalise: Some(ModeRef::Index(2)),
        ..Preparation::default()
    };
    let (multirank, split_half) = ("free,3,4".parse().ok(), Some(ModeRef::Index(0)));
    let settings = Settings { multirank, split_half, ..Settings::new(3) };
    spectra.data().prepare(&preparation).unwrap().fit(&settings).unwrap()
}

#[test]
fn a_stored_fit_draws_and_predicts_as_the_first_did() {
    let (spectra, dir) = (Spectra::new(0).scattered(3.0), tempfile::tempdir().unwrap());
    let fit = rich_fit(&spectra);
    fit.save(&Destination::new(dir.path(), false).unwrap(), Wording::Flags).unwrap();
    let scores = |fit: &Analysis| fit.predict(spectra.data(), &ModeRef::Index(0)).unwrap().scores;
    for again in [Analysis::load(dir.path()), Analysis::from_bytes(&fit.to_bytes())] {
        let again = again.unwrap();
        assert_eq!((again.model(), again.warnings()), (fit.model(), fit.warnings()));
        assert_eq!(scores(&again), scores(&fit));
        assert!(
            again.html(Wording::Flags)
                == fs::read_to_string(dir.path().join("report.html")).unwrap()
        );
    }
    let names: Vec<_> = fit.figures().into_iter().map(|(name, _)| name).collect();
    assert_eq!(names[3..7], ["profiles2", "profiles3", "components", "fluorophores"]);
    assert_eq!(names[7..], ["split_half", "leverage", "residuals", "worst_slices", "starts"]);
}

#[test]
fn only_a_normalised_fit_needs_its_diagnostics() {
    let spectra = Spectra::new(0);
    let [plain, normalised] = [spectra.fit(&Preparation::default()), rich_fit(&spectra)];
    let [first, second] = [&plain, &normalised].map(|fit| {
        let dir = tempfile::tempdir().unwrap();
        fit.save(&Destination::new(dir.path(), false).unwrap(), Wording::Flags).unwrap();
        dir
    });
    let [of_plain, of_normalised] = [&first, &second].map(|d| d.path().join("diagnostics.npz"));
    let assert_refused = || {
        let error = Analysis::load(second.path()).unwrap_err();
        assert!(error.is_bad_input() && error.names_its_file());
        assert!(error.to_string().contains("its scales are in diagnostics.npz"), "{error}");
    };
    fs::remove_file(&of_normalised).unwrap();
    assert_refused();
    fs::rename(of_plain, of_normalised).unwrap();
    assert_refused();

    let scores = |fit: &Analysis| fit.predict(spectra.data(), &ModeRef::Index(0)).unwrap().scores;
    assert_eq!(scores(&Analysis::load(first.path()).unwrap()), scores(&plain));
}

#[test]
fn a_damaged_record_is_refused_or_harmless() {
    let (spectra, dir) = (Spectra::new(0), tempfile::tempdir().unwrap());
    rich_fit(&spectra).save(&Destination::new(dir.path(), false).unwrap(), Wording::Flags).unwrap();
    let path = dir.path().join("fit.json");
    let record: serde_json::Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
    let mut refused = 0;
    for key in record.as_object().unwrap().keys() {
        for value in ["null", "0", "99", "[]", "[0]", "[9, 9, 9]", "[[0], [], [7]]", "\"2\""] {
            let mut damaged = record.clone();
            damaged[key] = serde_json::from_str(value).unwrap();
            fs::write(&path, damaged.to_string()).unwrap();
            match Analysis::load(dir.path()) {
                Ok(fit) => drop((fit.figures(), fit.facts(Wording::Flags))),
                Err(error) => {
                    refused += usize::from(error.is_bad_input() && error.names_its_file())
                }
            }
        }
    }
    assert!(refused > 200, "{refused}");
}

#[test]
fn only_the_programs_own_unchanged_files_are_replaced() {
    let (fit, dir) = (Spectra::new(0).fit(&Preparation::default()), tempfile::tempdir().unwrap());
    let path = |name: &str| dir.path().join(name);
    let save = |force, inputs: &[_]| {
        fit.save(&Destination::new(dir.path(), force)?.reading(inputs), Wording::Flags)
    };
    fs::write(path("A5.csv"), "mine").unwrap();
    save(false, &[]).unwrap();
    assert!(matches!(save(false, &[]), Err(Error::Exists { .. })));
    assert!(matches!(save(true, &[path("F2.csv")]), Err(Error::OwnInput { .. })));
    save(true, &[]).unwrap();
    for name in ["B1.csv", "fit.json"] {
        let ours = fs::read(path(name)).unwrap();
        fs::write(path(name), "mine").unwrap();
        assert!(matches!(save(true, &[]), Err(Error::Foreign { .. })));
        assert_eq!(fs::read(path(name)).unwrap(), b"mine");
        fs::write(path(name), ours).unwrap();
    }
    assert_eq!(fs::read(path("A5.csv")).unwrap(), b"mine");
}
