namespace FastVi.Routes.Regression;

/// <summary>What one piece of work on a Newton subproblem came to. None costs much more than an evaluation or a slice.</summary>
internal enum ModelPiece
{
    /// <summary>Set-up, or a part of a step, of a matrix or of its solution.</summary>
    Worked,

    /// <summary>A step that counts as an evaluation.</summary>
    Multiplied,

    Finished,
}
