using FastVi.IO;
using FastVi.TestProblems;

namespace FastVi.Cli;

/// <summary>Reads labelled data as the command line says: LIBSVM or CSV, from files or from standard input.</summary>
/// <param name="terminal">For standard input.</param>
/// <param name="labelColumn">The CSV column of the labels; null for LIBSVM.</param>
/// <param name="ignoredColumns">The CSV columns that are no features.</param>
internal sealed class DataFiles(Terminal terminal, string? labelColumn, string[]? ignoredColumns)
{
    public const string StandardInput = "-";

    private const string InputName = "standard input";

    private bool _inputUsed;

    /// <summary>Whether the data is CSV, which it may be without labels.</summary>
    public bool IsCsv { get; init; } = labelColumn is not null;

    public static LabeledData Generated()
    {
        GeneratedData data = GeneratedData.A9a();
        return new LabeledData(new MatrixData(data.Name, data.Columns, data.RowStarts, data.ColumnIndices, data.Values), data.Labels);
    }

    public LabeledData Read(string[] paths, LibSvmOptions options)
    {
        if (IsCsv && (paths.Length > 1 || options.Ranks is not null))
        {
            throw new UsageException("CSV data must be one file, read by one process. Convert it to LIBSVM to divide it.");
        }

        if (!IsCsv && ignoredColumns is not null)
        {
            throw new UsageException("--ignore is for CSV data. Name the label's column with --label.");
        }

        if (!paths.Contains(StandardInput))
        {
            return IsCsv ? CsvData.Read(paths[0], labelColumn, ignoredColumns) : LibSvm.Read(paths, options);
        }

        if (_inputUsed || paths.Length > 1 || options.Ranks is not null)
        {
            throw new UsageException("standard input can be read only once, by one process, and not together with other data files.");
        }

        _inputUsed = true;
        using Stream input = terminal.OpenInput();
        return IsCsv ? CsvData.Read(input, InputName, labelColumn, ignoredColumns) : LibSvm.Read(input, InputName, options);
    }
}
