namespace FastVi.IO;

/// <summary>Collects compressed rows in the order in which they are read.</summary>
internal sealed class RowBuilder
{
    private readonly GrowingArray<int> _starts = new();

    public GrowingArray<int> Columns { get; } = new();

    public GrowingArray<double> Values { get; } = new();

    public int Rows => _starts.Count;

    public void BeginRow(TextSource source)
    {
        _starts.Reserve(2, source)[0] = Values.Count; // One more is kept free for the end of the last row.
        _starts.Count++;
    }

    /// <summary>Adds an entry of a dense row, unless it is zero.</summary>
    public void Add(int column, double value, TextSource source)
    {
        if (value != 0)
        {
            Columns.Add(column, source);
            Values.Add(value, source);
        }
    }

    public MatrixData Finish(string fileName, int columns)
    {
        if (Rows == 0)
        {
            return new MatrixData(fileName, columns, new int[1], default, default);
        }

        _starts.Count++;
        _starts.Items.Span[^1] = Values.Count;
        return new MatrixData(fileName, columns, _starts.Items, Columns.Items, Values.Items);
    }
}
