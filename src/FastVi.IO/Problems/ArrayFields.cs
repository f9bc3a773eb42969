using System.Numerics;
using System.Text.Json;
using static System.FormattableString;

namespace FastVi.IO;

/// <summary>The matrices and vectors of a problem file, written inline or as the paths of files in <paramref name="folder"/>.</summary>
internal sealed class ArrayFields<T>(string folder)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public const string MatrixForms = "an array of rows, or the path of a matrix file";
    public const string VectorForms = "a number, an array of numbers, or the path of a vector file";

    private const int AlwaysDenseEntries = 128 * 128;

    /// <summary>The files that have been read.</summary>
    public List<string> Files { get; } = [];

    /// <summary>Dense if it is small or a quarter full, where the dense product is the faster.</summary>
    public static LinearOperator<T> ToOperator(MatrixData matrix) =>
        (long)matrix.Rows * matrix.Columns <= Math.Clamp(4L * matrix.NonZeroCount, AlwaysDenseEntries, Limits.Entries) ? matrix.ToDense<T>() : matrix.ToSparse<T>();

    /// <param name="field">The matrix.</param>
    /// <param name="columnsIfEmpty">The width of an inline matrix with no rows.</param>
    public MatrixData Matrix(JsonField field, int columnsIfEmpty = 0)
    {
        if (field.Kind == JsonValueKind.String)
        {
            return ReadFile(field);
        }

        (List<int> starts, List<int> columns, List<double> values, int? width) = ([0], [], [], null);
        foreach (JsonField row in field.Items(MatrixForms))
        {
            width ??= row.Kind == JsonValueKind.Array ? row.Value.GetArrayLength() : throw row.Unexpected("a row, as an array of numbers");
            if (row.Kind != JsonValueKind.Array || row.Value.GetArrayLength() != width)
            {
                throw row.Unexpected(Invariant($"an array of {width} numbers, like the first row"));
            }

            foreach ((int column, JsonElement entry) in row.Value.EnumerateArray().Index())
            {
                if (Entry(row, entry, column, absent: null) is not 0 and double value)
                {
                    columns.Add(column);
                    values.Add(value);
                }
            }

            starts.Add(values.Count);
        }

        return new MatrixData(field.Document.FileName, width ?? columnsIfEmpty, starts.ToArray(), columns.ToArray(), values.ToArray());
    }

    /// <param name="field">The vector; a number stands for a constant one.</param>
    /// <param name="length">The entries that it must have.</param>
    /// <param name="absent">What a null entry stands for, where one is allowed.</param>
    public T[] Vector(JsonField field, int length, double? absent = null)
    {
        if (field.Kind == JsonValueKind.Number)
        {
            return Constant(InRange(field, field.Number()), length);
        }

        T[] vector = Vector(field, absent);
        return vector.Length == length ? vector : throw field.Error(Invariant($"has {vector.Length} entries; expected {length}, or one number for all."));
    }

    /// <summary>A vector that gives its own length.</summary>
    public T[] Vector(JsonField field, double? absent = null)
    {
        if (field.Kind == JsonValueKind.Array)
        {
            return [.. field.Value.EnumerateArray().Select((entry, index) => T.CreateTruncating(Entry(field, entry, index, absent)))];
        }

        MatrixData file = field.Kind == JsonValueKind.String ? ReadFile(field) : throw field.Unexpected(VectorForms);
        return file.Rows == 1 || file.Columns == 1 ? file.ToRowMajor<T>() : throw field.Error(Invariant(
            $"is a {file.Rows} × {file.Columns} matrix; expected one row or one column.{(file.Columns == 2 ? " If its commas are decimal commas, begin the file with the line 'sep=;'." : "")}"));
    }

    /// <summary>A member that is a vector, or the constant vector that stands in for it.</summary>
    public T[] VectorOr(JsonField owner, string name, int length, double otherwise) =>
        owner.Optional(name) is { } field ? Vector(field, length, double.IsInfinity(otherwise) ? otherwise : null) : Constant(otherwise, length);

    private static T[] Constant(double value, int length)
    {
        var vector = new T[length];
        vector.AsSpan().Fill(T.CreateTruncating(value));
        return vector;
    }

    private static double Entry(JsonField array, JsonElement entry, int index, double? absent) =>
        JsonField.TryNumber(entry, out double number) ? (T.IsFinite(T.CreateTruncating(number)) ? number : InRange(array.Item(entry, index), number))
        : entry.ValueKind == JsonValueKind.Null && absent is { } value ? value
        : throw array.Item(entry, index).Unexpected(absent is null ? "a number" : "a number, or null for no bound");

    private static double InRange(JsonField field, double number) => T.IsFinite(T.CreateTruncating(number)) ? number : throw field.Unexpected("a number that single precision can hold");

    private MatrixData ReadFile(JsonField field)
    {
        string given = field.Text("a path"), path = Path.Combine(folder, given);
        path = File.Exists(path) ? path : path.Replace('\\', '/');
        if (!File.Exists(path))
        {
            throw field.Error($"is the text {Tokens.Quote(given)}, but there is no such file{(Path.IsPathRooted(given) ? "" : " beside the problem file")}. Numbers take no quotes, and a missing bound is null.");
        }

        Files.Add(path);
        return MatrixFile.Read(path);
    }
}
