// Molecules for the comparison of the engines, by what they put to the test. The native engine must take them all.
import { DRUGS } from '../../examples/drugs.mjs';

const list = (text) => text.trim().split(/\s+/);

export const KINDS = {
  drugs: Object.values(DRUGS),
  'aromatic rings': list(`
    c1ccccc1 C1=CC=CC=C1 c1cc[nH]c1 c1ccoc1 c1ccsc1 c1cc[se]c1 c1cc[te]c1 c1ccpcc1 c1cc[pH]c1 c1ccbcc1 c1cc[siH]cc1
    O=c1cccc[nH]1 O=C1C=CC(=O)C=C1 O=c1cccccc1 C=C1C=CC=C1 S=c1ccocc1 N=c1ccn(C)cc1 O=c1ccc1=O O=c1cc1 C1=CC=C1
    [cH+]1cccccc1 [cH-]1cccc1 [cH+]1cc1 c1cc[o+]cc1 C[n+]1ccccc1 [O-][n+]1ccccc1 c1nnn[n-]1 C[n+]1cc([O-])on1
    C1=CC=CC=CC=C1 N1C=CC=CC=CC=C1 C1=CC=CC#C1 CB1C=CC=CC=C1 O=S1C=CC=C1 C[s+]1cccc1 c1ccccc1c1ccccc1 c1cccn1c1ccccn1
    C1=CC=CC=CC=CC=CC=CC=C1`),
  'fused rings': list(`
    c1ccc2ccccc2c1 C1=CC=C2C=CC=C2C=C1 c1ccn2cccc2c1 Cn1cnc2c1c(=O)n(C)c(=O)n2C C1=Cc2cccc3cccc1c23
    c1cc2ccc3cccc4ccc(c1)c2c34 c1cc2ccc3ccc4ccc5ccc6ccc1c1c2c3c4c5c61 c1ccc2c(c1)-c1ccccc1-2 c1ccc2c(c1)Cc1ccccc12
    O=C1c2ccccc2C(=O)c2ccccc21 O=c1c2ccccc2oc2ccccc12 c1ccc2c(c1)Nc1ccccc1S2 O=c1ccc2nc3ccccc3oc-2c1
    Cc1cc2nc3c(=O)[nH]c(=O)nc-3n(C)c2cc1C C1=CC2=CC=CC2=C1 C1=CC2=CC=CC=C(C=C1)C2 C1=CC2=CC=CC3=CC=CC(=C1)N23
    C1=Cc2cc3ccc(cc4nc(cc5ccc(cc1n2)[nH]5)C=C4)[nH]3 c1ccc2c(c1)C1c3ccccc3C2c2ccccc21 c1cc2ccc1CCc1ccc(cc1)CC2
    CC1=CC(C)=[N+]2C1=Cc1c(C)cc(C)n1[B-]2(F)F c1ccc2c(c1)-c1ccccc1C21c2ccccc2-c2ccccc21`),
  cages: list(
    'C12C3C4C1C5C2C3C45 C1C2CC3CC1CC(C2)C3 C1CC2CCC1CC2 C1C2CC12 C12C3C1C23 C1CC11CC1 C%10CC%10 C%(123)CC%(123)',
  ),
  stereo: list(String.raw`
    N[C@@H](C)C(=O)O F/C=C/F F/C=C\F C[S@](=O)c1ccccc1 [H]/N=C(/N)NC [H][C@]1(O)CCCC[C@@]1([H])N [H]/C(C)=C/C
    C/N=c1/cccc[nH]1 C/1=C/CCCCCC1`),
  salts: list(`
    CC(=O)[O-].[Na+] Cl.CN [Ca+2].[Cl-].[Cl-] [Fe+3] [Cu++] [Pt] N.N.Cl[Pt]Cl [H+].[Br-] C[N+](C)(C)C.F[P-](F)(F)(F)(F)F
    C[Mg]Br C[Hg]Cl CC[Sn](CC)(CC)CC O.O [OH-] [NH4+] [Xe] C1.C1 [C-]#[O+] [BH4-]`),
  'groups that RDKit rewrites': list(`
    CN(=O)=O C[N+](=O)[O-] CN=N#N C=N#N O=N1=CC=CC=C1 O=n1ccccc1 CN(C)(C)=O OCl(=O)(=O)=O [O-]Br(=O)=O OI(=O)=O
    O=I(=O)c1ccccc1`),
  'isotopes, hydrogens and radicals': list(`
    [2H]C([2H])([2H])O [13CH4] [14CH3]N [11CH3]O [18F]c1ccccc1 [125I]C [131I-] [99Tc] [15NH3] [3H]O [H][H] [H]O[H] [H]
    [H]c1c([H])c([H])n([H])c1[H] [CH3:1][OH:22] [CH3] CC1(C)CCCC(C)(C)N1[O] *c1ccccc1 [1*]C(=O)[2*] *[H]`),
  CXSMILES: [
    'C[C@H](N)[C@@H](O)F |&1:1,o2:3|',
    'C[C@H](N)O |a:1,r|',
    '*CC* |$_R1;;;_R2$|',
    'CC=CC |c:1|',
    'CN.Cl |f:0.1,lp:1:1,2:3|',
    'CO |(0,0,;1.5,-0.25,)|',
  ],
  peptides: [`N${'[C@@H](Cc1c[nH]c2ccccc12)C(=O)N[C@@H](CCCNC(N)=[NH2+])C(=O)N1CCC[C@H]1C(=O)N'.repeat(12)}CC(=O)[O-]`],
};

export const MOLECULES = Object.values(KINDS).flat();
