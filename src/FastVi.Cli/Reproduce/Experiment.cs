namespace FastVi.Cli;

/// <summary>One experiment of one paper.</summary>
internal sealed record Experiment(string Id, string Source, Action<ExperimentRun> Run);
