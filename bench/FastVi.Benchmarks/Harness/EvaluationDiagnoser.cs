using BenchmarkDotNet.Analysers;
using BenchmarkDotNet.Columns;
using BenchmarkDotNet.Diagnosers;
using BenchmarkDotNet.Engines;
using BenchmarkDotNet.Exporters;
using BenchmarkDotNet.Loggers;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Validators;

namespace FastVi.Benchmarks;

/// <summary>Adds the metric "Evaluations" to every benchmark that returns a <see cref="SolveResult"/>.</summary>
internal sealed class EvaluationDiagnoser : IDiagnoser, IMetricDescriptor
{
    public string Id => "Evaluations";

    public string DisplayName => Id;

    public string Legend => "Evaluations of the operator in one solve";

    public string NumberFormat => "0";

    public UnitType UnitType => UnitType.Dimensionless;

    public string Unit => "Count";

    public bool TheGreaterTheBetter => false;

    public int PriorityInCategory => 0;

    public IEnumerable<string> Ids => [Id];

    public IEnumerable<IExporter> Exporters => [];

    public IEnumerable<IAnalyser> Analysers => [];

    public bool GetIsAvailable(Metric metric) => true;

    public RunMode GetRunMode(BenchmarkCase benchmarkCase) => RunMode.NoOverhead;

    public IEnumerable<Metric> ProcessResults(DiagnoserResults results) =>
        Probe.IsSolve(results.BenchmarkCase) ? [new Metric(this, Probe.Of(results.BenchmarkCase).Result!.Value.Evaluations)] : [];

    public IEnumerable<ValidationError> Validate(ValidationParameters validationParameters) => [];

    public void Handle(HostSignal signal, DiagnoserActionParameters parameters)
    {
    }

    public void DisplayResults(ILogger logger)
    {
    }
}
