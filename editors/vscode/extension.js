// Starts `hydrodsl lsp` for .cascade files.
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = async (context) => {
  const command = vscode.workspace.getConfiguration("hydrodsl").get("path");
  const tables = vscode.workspace.createFileSystemWatcher("**/*.{csv,tsv,txt,xlsx,gz}");
  context.subscriptions.push(tables);
  client = new LanguageClient(
    "hydrodsl",
    { command, args: ["lsp"] },
    { documentSelector: [{ language: "cascade" }], synchronize: { fileEvents: tables } },
  );
  await client.start();
};

exports.deactivate = () => client?.stop();
