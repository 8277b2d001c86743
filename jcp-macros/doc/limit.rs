base * /*$factor$*/
