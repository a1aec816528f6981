// What a package's type declarations promise: exports, members, parameters, results and string choices.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { API, ModuleKind, SignatureKind, SymbolFlags } from 'typescript/sync';

/** How many members, parameters and results to follow from an export. */
const DEPTH = 3;

/**
 * Calls `note(place, name)` for each name. A place reads like the code that reaches it: `kmeans(1)` is the parameter
 * at position 1, and `KMeansModel.explain()` the awaited result. Types are followed by their shape and not by their
 * names, so that a declaration can be moved or merged without a change here.
 */
export function describeDeclarations(root, note, onlyExport = undefined) {
  const entries = Object.entries(JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).exports)
    .filter(([, { types }]) => types)
    .map(([path, { types }]) => [`coppice${path.slice(1)}`, join(root, types)]);
  const api = new API({ cwd: root });
  try {
    const files = entries.map(([, file]) => file);
    const program = api.createProgram(files, { module: ModuleKind.Node16, strict: true, types: ['node'] });
    const { checker } = program.getProject();
    const walk = walker(checker, note);
    for (const [entry, file] of entries) {
      for (const exported of checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))) {
        if (onlyExport && exported.name !== onlyExport) continue;
        const symbol = exported.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
        const place = `${entry} ${exported.name}`;
        note(`${entry} declares`, exported.name);
        if (symbol.flags & SymbolFlags.Type) walk(checker.getDeclaredTypeOfSymbol(symbol), place, 0);
        if (symbol.flags & SymbolFlags.Value) {
          walk(checker.getTypeOfSymbol(symbol), symbol.flags & SymbolFlags.Class ? `${place} (static)` : place, 0);
        }
      }
    }
  } finally {
    api.close();
  }
}

const isOurs = (symbol) => symbol.declarations.some(({ path }) => !/node_modules|\/lib\.[\w.]*d\.ts$/.test(path));

function walker(checker, note) {
  return function walk(type, place, depth) {
    if (type.isUnionType()) return type.getTypes().forEach((each) => void walk(each, place, depth));
    if (type.isStringLiteralType()) return note(place, `'${type.value}'`);
    if (depth > DEPTH || !(type.isObjectType() || type.isIntersectionType())) return;
    if (checker.isArrayType(type)) return walk(checker.getTypeArguments(type)[0], `${place}[]`, depth);
    const symbol = type.getSymbol();
    if (symbol && !type.getAliasSymbol() && !isOurs(symbol)) return;
    // A class is described once, under its own name.
    if (depth > 0 && symbol?.flags & SymbolFlags.Class) return;

    for (const member of checker.getPropertiesOfType(type)) {
      if (!isOurs(member) || /^(#|__)/.test(member.name)) continue;
      note(place, member.name);
      if (member.name !== 'onProgress') walk(checker.getTypeOfSymbol(member), `${place}.${member.name}`, depth + 1);
    }
    for (const signature of checker.getSignaturesOfType(type, SignatureKind.Call)) {
      for (const [i, parameter] of signature.getParameters().entries()) {
        walk(checker.getTypeOfSymbol(parameter), `${place}(${i})`, depth + 1);
      }
      const result = checker.getReturnTypeOfSignature(signature);
      walk(checker.getAwaitedType(result) ?? result, `${place}()`, depth + 1);
    }
  };
}

/** The kinds that `load` can return. `registerKind` compiles only for one of them. */
export function savedKinds(root) {
  const kinds = new Set();
  describeDeclarations(
    root,
    (place, name) => place === 'coppice Loaded.kind' && kinds.add(name.slice(1, -1)),
    'Loaded',
  );
  return [...kinds];
}
