// Prints a module that imports by name all that the package exports, so that compiling it finds any name without a type.
for (const [i, entry] of ['coppice', 'coppice/io', 'coppice/report', 'coppice/distributed'].entries()) {
  const names = Object.keys(require(entry)).map((name) => `${name} as ${name}${i}`);
  console.log(`export { ${names.join(', ')} } from '${entry}';`);
}
