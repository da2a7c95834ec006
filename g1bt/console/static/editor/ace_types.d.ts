// The part of the Ace editor's interface that the console uses. Ace counts rows and columns from 0.

export interface AceSession {
  doc: { setValue(text: string): void };
  getValue(): string;
  getLine(row: number): string;
  setOptions(options: object): void;
  on(event: "change", listener: () => void): void;
  setAnnotations(annotations: { row: number; column: number; text: string; type: string }[]): void;
  /** Returns the marker's id. */
  addMarker(range: object, className: string, type: "fullLine"): number;
  removeMarker(id: number): void;
}

export interface AceEditor {
  commands: { addCommand(command: { name: string; bindKey: { win: string; mac: string }; exec(): void }): void };
  setSession(session: AceSession): void;
  /** This one counts lines from 1, but columns from 0. */
  gotoLine(line: number, column: number): void;
}

declare global {
  interface Window {
    /** It is there once Ace's script has loaded. */
    ace: {
      edit(elementId: string, options: object): AceEditor;
      createEditSession(text: string, mode: string): AceSession;
      require(name: "ace/range"): {
        Range: new (startRow: number, startColumn: number, endRow: number, endColumn: number) => object;
      };
    };
  }
}
