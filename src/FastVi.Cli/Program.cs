using FastVi.Cli;

using Terminal terminal = Terminal.OfConsole();
return Tool.Run(args, terminal);
