//! The explicit formats, on a model with a repeated target and an absorbing state.

use mdp_solver::{Export, ExportError, ModelKind};

use crate::model::{Choice, build, set};

fn text(write: impl FnOnce(&mut Vec<u8>) -> Result<(), ExportError>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn spread() -> Choice {
    Choice::new(&[(1, 1), (0, 1), (1, 2)]).earning(2).lasting(5)
}

#[test]
fn an_mdp_is_written_in_every_format() {
    let (mdp, done) = (build(&vec![vec![spread(), Choice::to(1).lasting(0)], vec![]], 0), set(&[1]));
    let export = Export::new(&mdp, ModelKind::Mdp, &[("done", &done)]).unwrap();
    assert_eq!(
        text(|out| export.write_drn(out)),
        "@type: MDP\n@parameters\n\n@reward_models\nreward duration\n@nr_states\n2\n@nr_choices\n3\n@model\n\
         state 0 [0, 0] init\n\taction 0 [2, 5]\n\t\t0 : 1/4\n\t\t1 : 3/4\n\taction 1 [0, 0]\n\t\t1 : 1\n\
         state 1 [0, 0] done\n\taction 0 [0, 1]\n\t\t1 : 1\n"
    );
    assert_eq!(text(|out| export.write_tra(out)), "2 3 4\n0 0 0 0.25\n0 0 1 0.75\n0 1 1 1.0\n1 0 1 1.0\n");
    assert_eq!(text(|out| export.write_trew(out)), "2 3 2\n0 0 0 2.0\n0 0 1 2.0\n");
    assert_eq!(text(|out| export.write_lab(out)), "0=\"init\" 1=\"done\"\n0: 0\n1: 1\n");
    assert!(matches!(Export::new(&mdp, ModelKind::Dtmc, &[]), Err(ExportError::NotAChain(_))));
    for name in ["", "init", "two words", "9lives"] {
        assert!(matches!(Export::new(&mdp, ModelKind::Mdp, &[(name, &done)]), Err(ExportError::BadLabel(_))));
    }
}

#[test]
fn a_chain_has_no_column_of_choices() {
    let mdp = build(&vec![vec![spread()], vec![]], 0);
    let export = Export::new(&mdp, ModelKind::Dtmc, &[]).unwrap();
    assert_eq!(text(|out| export.write_tra(out)), "2 3\n0 0 0.25\n0 1 0.75\n1 1 1.0\n");
    assert!(text(|out| export.write_drn(out)).starts_with("@type: DTMC\n"));
}
