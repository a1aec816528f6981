// XML as a series of events, through saxes. Names lose their prefix, since writers of workbooks differ in it.
import { SaxesParser } from 'saxes';

export interface XmlListener {
  open?(name: string, attributes: Record<string, string>): void;
  text?(text: string): void;
  close?(name: string): void;
}

export const localName = (name: string) => name.slice(name.indexOf(':') + 1);

/** Returns a function to call with each chunk of a document, and then with nothing. It throws at a fault. */
export function parseXml(listener: XmlListener): (chunk: Uint8Array | undefined) => void {
  const parser = new SaxesParser({ position: false });
  const decoder = new TextDecoder();
  let started = false;
  parser.on('opentag', ({ name, attributes }) =>
    listener.open?.(localName(name), attributes as Record<string, string>),
  );
  parser.on('closetag', ({ name }) => listener.close?.(localName(name)));
  parser.on('text', (text) => listener.text?.(text));
  parser.on('cdata', (text) => listener.text?.(text));
  return (chunk) => {
    if (chunk) parser.write(decoder.decode(chunk, { stream: true }));
    else if (started) parser.close();
    started = true;
  };
}
