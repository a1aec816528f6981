// The main job in small: fingerprint some drugs, search them, cluster them, and ask why. `npm start` runs it.
import { butina, classix, runtimeInfo, TanimotoIndex } from 'coppice';
import { fingerprintSmiles } from 'coppice/io';
import { DRUGS } from './drugs.mjs';

const names = Object.keys(DRUGS);
const fps = await fingerprintSmiles(Object.values(DRUGS), { ids: names });
console.log(`${fps.length} molecules as ${fps.bits}-bit Morgan fingerprints, on ${runtimeInfo().simd} kernels`);

const index = await TanimotoIndex.build(fps);
const oxacillin = await fingerprintSmiles('Cc1onc(-c2ccccc2)c1C(=O)NC1C(=O)N2C1SC(C)(C)C2C(=O)O');
const { indices, scores } = await index.search(oxacillin, { k: 3 });
console.log('\nNearest to oxacillin:');
for (const [i, row] of indices.entries()) console.log(`  ${scores[i].toFixed(3)}  ${index.idAt(row)}`);

function show(title, { labels, clusterCount }) {
  console.log(`\n${title}:`);
  for (let cluster = 0; cluster < clusterCount; cluster++) {
    console.log(`  ${cluster}: ${names.filter((_, row) => labels[row] === cluster).join(', ')}`);
  }
}

show('Butina at similarity 0.35', await butina(fps, { threshold: 0.35 }));
const model = await classix(fps, { radius: 0.45, minPts: 3 });
show('CLASSIX at radius 0.45', model);

const [first, second] = ['amoxicillin', 'penicillin V'].map((name) => names.indexOf(name));
console.log(`\nWhy amoxicillin (row ${first}) and penicillin V (row ${second})?\n${model.explain(first, second)}`);
