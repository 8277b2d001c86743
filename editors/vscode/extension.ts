import { workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;

export async function activate(): Promise<void> {
  const settings = workspace.getConfiguration("jcp");
  const server = { command: settings.get("path", "jcp"), args: ["lsp"] };
  client = new LanguageClient("jcp", "jcp", server, {
    // Markers may stand in a file of any type.
    documentSelector: [{ scheme: "file" }],
    initializationOptions: settings,
    synchronize: {
      configurationSection: "jcp",
      fileEvents: workspace.createFileSystemWatcher("**/Cargo.toml"),
    },
  });
  await client.start();
}

export async function deactivate(): Promise<void> {
  await client?.stop();
}
