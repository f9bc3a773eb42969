// The logistic gradient A'(-b / (1 + exp(b * Ax))) in Eigen, with its vectorised exp, on each storage order for each product.
#include <Eigen/Dense>
#include <Eigen/Sparse>

using ByRows = Eigen::SparseMatrix<double, Eigen::RowMajor>;

struct Data {
    ByRows byRows;
    Eigen::SparseMatrix<double, Eigen::ColMajor> byColumns;
    Eigen::VectorXd labels, scores;
};

extern "C" Data* create(int rows, int columns, const int* starts, const int* indices, const double* values, const double* labels) {
    Data* data = new Data;
    data->byRows = Eigen::Map<const ByRows>(rows, columns, starts[rows], starts, indices, values);
    data->byColumns = data->byRows;
    data->labels = Eigen::Map<const Eigen::VectorXd>(labels, rows);
    data->scores.resize(rows);
    return data;
}

// Bit 0 of the layout takes Ax by columns, and bit 1 the transposed product.
extern "C" void gradient(Data* data, int layout, const double* point, double* result) {
    Eigen::Map<const Eigen::VectorXd> x(point, data->byRows.cols());
    Eigen::Map<Eigen::VectorXd> g(result, data->byRows.cols());
    if (layout & 1) data->scores.noalias() = data->byColumns * x;
    else data->scores.noalias() = data->byRows * x;
    data->scores.array() = -data->labels.array() / (1 + (data->labels.array() * data->scores.array()).exp());
    if (layout & 2) g.noalias() = data->byColumns.transpose() * data->scores;
    else g.noalias() = data->byRows.transpose() * data->scores;
}

extern "C" void destroy(Data* data) { delete data; }
