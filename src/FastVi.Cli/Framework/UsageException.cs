namespace FastVi.Cli;

/// <summary>Ends the tool with this message and <see cref="ExitCode.BadInput"/>.</summary>
internal sealed class UsageException(string message) : Exception(message);
