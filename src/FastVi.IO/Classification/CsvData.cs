using System.Globalization;
using static System.FormattableString;

namespace FastVi.IO;

/// <summary>Reads labelled rows from CSV, with commas, semicolons or tabs between values, and a decimal point or comma.</summary>
public static class CsvData
{
    private const int MostRowsAboveHeader = 20;
    private const string IgnoreHint = " Code categories as numbers, or leave the column out with --ignore.";

    /// <summary>Reads a file, which may be compressed with gzip or bzip2.</summary>
    /// <param name="path">The file.</param>
    /// <param name="labelColumn">The name of the labels' column, or its position from 1; null if there are no labels.</param>
    /// <param name="ignoredColumns">The names or positions of columns to leave out. All others are features.</param>
    /// <exception cref="DataFormatException">The file is malformed, ambiguous or past a limit.</exception>
    public static LabeledData Read(string path, string? labelColumn, IReadOnlyList<string>? ignoredColumns = null)
    {
        using FileStream file = TextSource.OpenFile(path);
        return Read(file, path, labelColumn, ignoredColumns);
    }

    /// <summary>Reads a stream, and leaves it open.</summary>
    /// <param name="stream">The content.</param>
    /// <param name="name">What messages call it.</param>
    /// <param name="labelColumn">The name of the labels' column, or its position from 1; null if there are no labels.</param>
    /// <param name="ignoredColumns">The names or positions of columns to leave out. All others are features.</param>
    /// <exception cref="DataFormatException">The content is malformed, ambiguous or past a limit.</exception>
    public static LabeledData Read(Stream stream, string name, string? labelColumn, IReadOnlyList<string>? ignoredColumns = null)
    {
        using var source = new TextSource(stream, name);
        using var table = new TableReader(source, tabsAreBlanks: false);
        (string[]? header, int labelCell) = FindHeader(table, labelColumn?.Trim(), ignoredColumns ?? []);
        int width = table.Count;
        HashSet<int> ignored = [.. (ignoredColumns ?? []).SelectMany(column => Find(header ?? [], width, column) is [_, ..] cells
            ? cells
            : throw table.Error($"there is no column {Tokens.Quote(column)} to ignore."))];

        // R and pandas write row names in a first column that has no name.
        int[] featureCells = [.. Enumerable.Range(0, width).Where(cell => cell != labelCell && !ignored.Contains(cell) && !(cell == 0 && header is ["", ..]))];
        var (rows, labels, words) = (new RowBuilder(), new GrowingArray<double>(), new Dictionary<string, int>());
        for (bool more = header is null || table.MoveNext(); more; more = table.MoveNext())
        {
            table.RequireAtMost(width, header is null ? "the first row" : "the header");
            rows.BeginRow(source);
            labels.Add(labelCell < 0 ? double.NaN : LabelId(table, labelCell, words), source);
            for (int column = 0; column < featureCells.Length; column++)
            {
                int cell = featureCells[column];
                rows.Add(column, table.TryNumber(cell, out double value) ? value : throw table.NumberError(cell, header?[cell], table.IsName(cell) ? IgnoreHint : ""), source);
            }
        }

        table.RequireClearDecimalMark();
        if (header is null && words.Count > 2 && labels.Items.Span.Count(0.0) == 1 && words.Keys.Where(word => !Numbers.TryParse(word, out _)).ToArray() is [var only] && words[only] == 0)
        {
            throw new DataFormatException(name, null, $"only the first row has a word for its label. If {Tokens.Quote(only)} is the column's name, give it as --label.");
        }

        string[] labelNames = ReplaceIds(labels.Items.Span, words);
        return new LabeledData(rows.Finish(name, featureCells.Length), labels.Items)
        {
            IsTable = true,
            LabelNames = labelNames,
            FeatureNames = header is null ? [] : Array.ConvertAll(featureCells, cell => header[cell]),
        };
    }

    /// <summary>Stops on the header, or on the first row of data if there is no header.</summary>
    private static (string[]? Header, int LabelCell) FindHeader(TableReader table, string? labelColumn, IReadOnlyList<string> ignored)
    {
        bool byPosition = int.TryParse(labelColumn, NumberStyles.None, CultureInfo.InvariantCulture, out int position);
        DataFormatException? notFound = null;
        for (int row = 0; row < MostRowsAboveHeader && table.MoveNext(); row++)
        {
            string[] cells = [.. Enumerable.Range(0, table.Count).Select(table.Text)];
            if (labelColumn is not null && !byPosition)
            {
                int[] matches = Find(cells, cells.Length, labelColumn);
                if (matches.Length > 0)
                {
                    return (cells, matches.Length == 1 ? matches[0] : throw table.Error($"several columns are named {Tokens.Quote(labelColumn)}. Give the label's position instead."));
                }

                notFound ??= cells.Length == 1 ? null : table.Error(
                    $"no column is named {Tokens.Quote(labelColumn)}; the row holds {Tokens.List(Array.ConvertAll(cells, Tokens.Quote))}. Give a name, or a position from 1.");
            }
            else if (cells.Length > 1 || !table.IsTitle)
            {
                if (byPosition && (position < 1 || position > cells.Length))
                {
                    throw table.Error(Invariant($"there is no column {position}: the columns count from 1 to {cells.Length}."));
                }

                int[] features = [.. Enumerable.Range(0, cells.Length).Except([position - 1, .. ignored.SelectMany(column => Find([], cells.Length, column))])];
                bool isHeader = features.Any(table.IsName) && features.All(cell => !Numbers.TryParse(cells[cell].Replace(',', '.'), out _));
                return (isHeader ? cells : null, position - 1);
            }
        }

        throw notFound ?? table.Error("there are no rows with a label and features. Values must be separated by commas, semicolons or tabs.");
    }

    /// <summary>The cells at a position, or with a name; letter case counts only where it tells columns apart.</summary>
    private static int[] Find(string[] header, int width, string column) =>
        int.TryParse(column, NumberStyles.None, CultureInfo.InvariantCulture, out int position) ? (position >= 1 && position <= width ? [position - 1] : [])
        : Matches(header, column, StringComparison.Ordinal) is [_, ..] exact ? exact
        : Matches(header, column, StringComparison.OrdinalIgnoreCase);

    private static int[] Matches(string[] cells, string name, StringComparison comparison) =>
        [.. Enumerable.Range(0, cells.Length).Where(cell => cells[cell].Equals(name, comparison))];

    /// <summary>Numbers each distinct label, since only the whole column shows whether they are words.</summary>
    private static int LabelId(TableReader table, int cell, Dictionary<string, int> words)
    {
        string word = table.TryNumber(cell, out double number) ? Numbers.Format(number) : table.Text(cell);
        if (word is "" or "?" or "NA" or "N/A" or "#N/A" or "NaN" or "nan" or "NULL")
        {
            throw table.Error($"the label is missing{(word == "" ? "" : ": " + Tokens.Quote(word))}.");
        }

        return words.TryGetValue(word, out int id) ? id : words[word] = words.Count;
    }

    /// <summary>Puts each label's number, or its position among the sorted words, in place of its id. Returns the words, if any.</summary>
    private static string[] ReplaceIds(Span<double> labels, Dictionary<string, int> words)
    {
        string[] names = words.Keys.All(word => Numbers.TryParse(word, out _)) ? [] : [.. words.Keys.Order(StringComparer.Ordinal)];
        double[] values = new double[words.Count];
        foreach ((string word, int id) in words)
        {
            values[id] = names.Length > 0 ? Array.BinarySearch(names, word, StringComparer.Ordinal) : double.Parse(word, CultureInfo.InvariantCulture);
        }

        foreach (ref double label in labels)
        {
            label = double.IsNaN(label) ? label : values[(int)label];
        }

        return names;
    }
}
